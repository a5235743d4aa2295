// expect: iterations exact
//   noise: 0
//   at: |0> -> 1.12624747676
OPENQASM 3.0;
include "stdgates.inc";
// A link is tried until two Bell pairs agree; the half that travels loses energy.
def link(qubit near, qubit far) {
  reset near;
  reset far;
  h near;
  cx near, far;
  // @cost.noise amplitude_damping(0.1) far
  // @cost.noise two_qubit_depolarizing(0.02) near, far
  barrier near, far;
}
qubit[4] q;
bit[2] m = "01";
while (m[0] != m[1]) {
  link(q[0], q[1]);
  link(q[2], q[3]);
  cx q[0], q[2];
  cx q[1], q[3];
  m = measure q[2:3];
}
