// expect: gates tight = 68.0
//   no-reference: it has too many classical states
// Shor's order finding for 7 modulo 15 with one recycled control qubit and a semiclassical Fourier
// transform, repeated until the readout is 1/4 or 3/4, whose denominator is the order.
OPENQASM 3.0;
include "stdgates.inc";

const int digits = 8;
qubit control;
qubit[4] work;

gate times_7 c, w0, w1, w2, w3 {
  cswap c, w0, w1; cswap c, w1, w2; cswap c, w2, w3;
  cx c, w0; cx c, w1; cx c, w2; cx c, w3;
}
gate times_4 c, w0, w1, w2, w3 { cswap c, w0, w2; cswap c, w1, w3; }

int readout = 0;
while (readout != 2 ** digits / 4 && readout != 3 * 2 ** digits / 4) {
  reset work;
  x work[0];
  readout = 0;
  for int k in [0:digits - 1] {
    reset control;
    h control;
    // The higher powers of 7 are 1 modulo 15.
    if (k == digits - 2) times_4 control, work[0], work[1], work[2], work[3];
    if (k == digits - 1) times_7 control, work[0], work[1], work[2], work[3];
    p(-pi * readout / 2 ** k) control;
    h control;
    bit digit = measure control;
    if (digit) readout += 2 ** k;
  }
}
