// expect: ticks tight = 13.1984562399
//   slow: it takes over a second
//   no-reference: too wide
// Grover search when the number of solutions is not known: the iteration count doubles, up to
// a cap, after every miss. A tick is one call of the oracle.
OPENQASM 3.0;
include "stdgates.inc";

const int n = 8;
const int cap = 12;
const int solution = 2 ** n - 1;
qubit[n] q;

def mark(qubit[n] r) {
  // @cost.tick
  ctrl(n - 1) @ z r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7];
}

def diffuse(qubit[n] r) {
  h r; x r;
  ctrl(n - 1) @ z r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7];
  x r; h r;
}

int m = 1;
bit[n] guess = "00000000";
while (guess != solution) {
  reset q;
  h q;
  for int i in [1:m] {
    mark(q);
    diffuse(q);
  }
  guess = measure q;
  m = 2 * m;
  if (m > cap) m = cap;
}
