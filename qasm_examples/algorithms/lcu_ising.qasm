// expect: gates tight = 165.55644615
//   no-reference: too wide
// Applies the Hamiltonian of an Ising ring to a trial state as a linear combination of unitaries.
// The block encoding has worked when the index register reads zero; otherwise start again.
OPENQASM 3.0;
include "stdgates.inc";

const int n = 8;
const float field = 0.7;  // in units of the coupling
const float mix = 2 * arctan(sqrt(field));
qubit[4] index;  // three qubits pick the site, the fourth picks ZZ or X
qubit[n] q;

def select(qubit[4] a, qubit[n] r) {
  for int i in [0:n - 1] {
    for int b in [0:2] { if (((i >> b) & 1) == 0) x a[b]; }
    ctrl(3) @ negctrl @ z a[0], a[1], a[2], a[3], r[i];
    ctrl(3) @ negctrl @ z a[0], a[1], a[2], a[3], r[(i + 1) % n];
    ctrl(4) @ x a[0], a[1], a[2], a[3], r[i];
    for int b in [0:2] { if (((i >> b) & 1) == 0) x a[b]; }
  }
}

bit[4] flag = "1111";
while (flag != 0) {
  reset index;
  reset q;
  for int i in [0:n - 1] { ry(0.55 + 0.04 * i) q[i]; }
  h index[0:2];
  ry(mix) index[3];
  select(index, q);
  ry(-mix) index[3];
  h index[0:2];
  flag = measure index;
}
