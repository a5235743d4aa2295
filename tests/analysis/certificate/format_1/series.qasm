OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit b = 1;
while (b) {
  // @cost.tick
  h q[0];
  t q[0];
  h q[0];
  b = measure q[0];
}
// @cost.tick 2
