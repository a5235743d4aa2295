// expect: measurements tight = 7.50053521667
//   no-reference: its state has too many dimensions
// Marriott-Watrous rewinding: one copy of the witness is reused by alternating two measurements,
// "the verifier accepts" and "the workspace is clean", until the verifier accepts.
OPENQASM 3.0;
include "stdgates.inc";

qubit[3] witness;
qubit[2] work;
qubit flag;

gate verifier w0, w1, w2, scratch, out {
  ry(0.7) scratch;
  cry(0.9) w0, scratch;
  cx w0, w1;
  ry(0.5) out;
  cry(0.6) scratch, out;
  rx(0.8) w1;
  cry(0.4) w1, out;
  cz w1, w2;
  cry(0.3) w2, out;
}

reset witness;
reset work;
for int i in [0:2] { ry(0.6 + 0.5 * i) witness[i]; }
bit accepted = 0;
while (true) {
  verifier witness[0], witness[1], witness[2], work[0], work[1];
  accepted = measure work[1];
  if (accepted) break;
  inv @ verifier witness[0], witness[1], witness[2], work[0], work[1];
  reset flag;
  negctrl(2) @ x work[0], work[1], flag;
  bit clean = measure flag;
}
