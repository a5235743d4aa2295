// expect: iterations tight
//   noise: { t1 = "100us", t2 = "80us" }
//   at: |0> -> 0; |1> -> 5.51665556613
OPENQASM 3.0;
include "stdgates.inc";
// Waits for an excited qubit to decay, and looks every 20 microseconds.
qubit q;
bit up = measure q;
while (up) {
  delay[20us] q;
  up = measure q;
}
