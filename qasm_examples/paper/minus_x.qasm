// expect: ticks exact = 1 + pauli('X0')
OPENQASM 3.0;
include "stdgates.inc";
// Applies -X to q[1], retrying until the ancilla q[0] reads 1.
qubit[2] q;
h q[0];
cx q[0], q[1];
bit done = measure q[0];
while (!done) {
  // @cost.tick 1
  x q[0];
  h q[0];
  cx q[0], q[1];
  done = measure q[0];
}
