// expect: ticks exact = 2
OPENQASM 3.0;
include "stdgates.inc";
// Every measurement has probability 0 or 1.
qubit[2] q;
reset q;
bit done = 0;
while (!done) {
  // @cost.tick 1
  cx q[0], q[1];
  x q[0];
  done = measure q[1];
}
