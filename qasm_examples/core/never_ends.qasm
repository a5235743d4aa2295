// expect: ticks infinite
OPENQASM 3.0;
include "stdgates.inc";
// H twice is the identity: the qubit never reads 1.
qubit q;
reset q;
bit done = 0;
while (!done) {
  // @cost.tick 1
  h q;
  h q;
  done = measure q;
}
