// Two loops that are alike, one of whose witnesses version 1 leaves out.
OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit first = 1;
bit second = 1;
while (first) {
  // @cost.tick
  reset q[0]; h q[0]; first = measure q[0];
}
while (second) {
  // @cost.tick
  reset q[1]; h q[1]; second = measure q[1];
}
