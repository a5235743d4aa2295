// expect: iterations tight = 4.88554069896
//   no-reference: its state has too many dimensions
// First-detection time in a kicked Ising chain: the first spin starts flipped, and the last spin
// is measured after every Floquet period until it is found flipped. The state is never reset.
OPENQASM 3.0;
include "stdgates.inc";

const int n = 7;
qubit[n] q;

gate bond(theta) a, b { cx a, b; rx(theta) a; cx a, b; }  // exp(-i theta XX / 2)

def period(qubit[n] r) {
  for int i in [0:n - 2] { bond(0.93) r[i], r[i + 1]; }
  for int i in [0:n - 1] {
    rz(0.37 + 0.11 * i) r[i];
    ry(0.29) r[i];
  }
}

reset q;
x q[0];
bit click = 0;
while (!click) {
  period(q);
  click = measure q[n - 1];
}
