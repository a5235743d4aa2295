// expect: ticks tight = 500000.0
//   no-reference: too many rounds
// A million fair coins are tossed on four qubits in turn.
OPENQASM 3.0;
include "stdgates.inc";
qubit[4] q;
for int i in [0:999999] {
  reset q[i % 4];
  h q[i % 4];
  bit c = measure q[i % 4];
  if (c) {
    // @cost.tick
    x q[i % 4];
  }
}
