// expect: measurements tight = 21.3532096129
// Drags a qubit from |0> to |1> by the Zeno effect, measuring along a slowly turning axis.
// A wrong outcome sends the drag back to its first step.
OPENQASM 3.0;
include "stdgates.inc";

const int steps = 20;
qubit q;

def measure_along(float theta, qubit r) -> bit {
  ry(-theta) r;
  bit outcome = measure r;
  ry(theta) r;
  return outcome;
}

reset q;
int step = 0;
while (step < steps) {
  step += 1;
  bit lost = measure_along(pi * step / steps, q);
  if (lost) {
    reset q;
    step = 0;
  }
}
