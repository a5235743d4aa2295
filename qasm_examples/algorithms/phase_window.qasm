// expect: measurements tight = 31.3553839519
//   slow: it takes over a second
//   no-reference: it has too many classical states
// Iterative phase estimation as an eigenstate filter: eight bits are read with angle feedback,
// and the trial state is prepared again until the estimate falls in the wanted window.
OPENQASM 3.0;
include "stdgates.inc";

const int bits = 8;
qubit[2] q;
qubit control;

gate evolve(span) c, a, b { cp(1.37 * span) c, a; cp(2.91 * span) c, b; }

uint[bits] estimate = 0;
while (estimate < 52 || estimate > 60) {
  reset q;
  ry(1.2) q[0];
  cry(0.9) q[0], q[1];
  estimate = 0;
  float feedback = 0;
  for int k in [0:bits - 1] {
    reset control;
    h control;
    evolve(2 ** (bits - 1 - k)) control, q[0], q[1];
    p(-feedback) control;
    h control;
    bit digit = measure control;
    if (digit) {
      estimate += 2 ** k;
      feedback += pi;
    }
    feedback /= 2;
  }
}
