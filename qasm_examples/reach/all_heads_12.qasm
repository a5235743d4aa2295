// expect: ticks exact = 4096
//   no-reference: too wide
OPENQASM 3.0;
include "stdgates.inc";
// One round in 4096 succeeds.
qubit[12] q;
bit[12] c = 1;
while (c != 0) {
  // @cost.tick 1
  reset q;
  h q;
  c = measure q;
}
