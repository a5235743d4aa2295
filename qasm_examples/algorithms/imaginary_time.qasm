// expect: measurements tight = 348.501122983
//   no-reference: too wide
// Probabilistic imaginary-time evolution of a transverse-field Ising chain.
// Each factor exp(-dt H_j) is heralded by an ancilla, and a failed Trotter step restarts the run.
OPENQASM 3.0;
include "stdgates.inc";

const int n = 8;
const int steps = 3;
const float dt = 0.08;
const float field = 0.9;
qubit[n] q;
qubit ancilla;

// Shrinks the |1> component of r by exp(-2 w), unless it returns 1.
def damp(float w, qubit r, qubit a) -> bit {
  reset a;
  cry(2 * arccos(exp(-2 * w))) r, a;
  return measure a;
}

bool failed = true;
while (failed) {
  failed = false;
  reset q;
  ry(1.1) q;
  for int step in [1:steps] {
    for int i in [0:n - 2] {
      cx q[i], q[i + 1];
      if (damp(dt, q[i + 1], ancilla)) failed = true;
      cx q[i], q[i + 1];
    }
    for int i in [0:n - 1] {
      h q[i];
      if (damp(field * dt, q[i], ancilla)) failed = true;
      h q[i];
    }
    if (failed) break;
  }
}
