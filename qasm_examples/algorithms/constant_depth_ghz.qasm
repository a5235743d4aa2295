// expect: gates exact = 50 + 2 * 49 + 49 / 2
//   no-reference: it has 99 qubits
// A 50-qubit GHZ state in constant depth: ancillas measure the parities of neighbours, and each
// qubit is flipped if the parities to its left add up to 1.
OPENQASM 3.0;
include "stdgates.inc";

const int n = 50;
qubit[n] q;
qubit[n - 1] link;

reset q;
reset link;
h q;
for int i in [0:n - 2] { cx q[i], link[i]; }
for int i in [0:n - 2] { cx q[i + 1], link[i]; }
bit[n - 1] parity = measure link;

bit flip = 0;
for int i in [0:n - 2] {
  flip ^= parity[i];
  if (flip) x q[i + 1];
}
