// expect: gates tight = 525.085342164
//   no-reference: too wide
// HHL for the 8 x 8 system A = 7.3 + 2.9 X0 + 1.7 X1 + 0.6 X2, with a four-qubit clock.
// Repeats until the eigenvalue inversion is heralded, and only then uncomputes the clock.
OPENQASM 3.0;
include "stdgates.inc";

const int m = 4;
const float step = 2 * pi / 2 ** m;
qubit[3] b;
qubit[m] clock;
qubit herald;

gate evolve(span) c, u, v, w { p(7.3 * span) c; crx(-5.8 * span) c, u; crx(-3.4 * span) c, v; crx(-1.2 * span) c, w; }

bit solved = 0;
while (!solved) {
  reset b; reset clock; reset herald;
  for int i in [0:2] { ry(0.4 - 0.5 * i) b[i]; }
  h clock;
  for int k in [0:m - 1] { evolve(step * 2 ** (m - 1 - k)) clock[k], b[0], b[1], b[2]; }
  for int k in [0:m - 1] {
    for int j in [0:k - 1] { cp(-pi / 2 ** (k - j)) clock[j], clock[k]; }
    h clock[k];
  }
  for int value in [2:2 ** m - 1] {
    for int k in [0:m - 1] { if (((value >> k) & 1) == 0) x clock[k]; }
    ctrl(m) @ ry(2 * arcsin(2.0 / value)) clock[0], clock[1], clock[2], clock[3], herald;
    for int k in [0:m - 1] { if (((value >> k) & 1) == 0) x clock[k]; }
  }
  solved = measure herald;
}
for int k in [m - 1:-1:0] {
  h clock[k];
  for int j in [0:k - 1] { cp(pi / 2 ** (k - j)) clock[j], clock[k]; }
}
for int k in [0:m - 1] { evolve(-step * 2 ** (m - 1 - k)) clock[k], b[0], b[1], b[2]; }
h clock;
