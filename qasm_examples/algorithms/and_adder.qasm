// expect: two-qubit exact = 189 / 2
//   no-reference: it has 47 qubits
// Gidney's adder, b += a on 16 bits. Each carry is a temporary AND that is uncomputed by an
// X-basis measurement and, half of the time, a CZ.
OPENQASM 3.0;
include "stdgates.inc";

const int n = 16;
qubit[n] a;
qubit[n] b;
qubit[n - 1] carry;

def erase_and(qubit u, qubit v, qubit w) {
  h w;
  bit m = measure w;
  if (m) cz u, v;
}

reset a; reset b; reset carry;
h a;
ry(0.7) b;
ccx a[0], b[0], carry[0];
for int i in [1:n - 2] {
  cx carry[i - 1], a[i];
  cx carry[i - 1], b[i];
  ccx a[i], b[i], carry[i];
  cx carry[i - 1], carry[i];
}
cx carry[n - 2], b[n - 1];
cx a[n - 1], b[n - 1];
for int i in [n - 2:-1:1] {
  cx carry[i - 1], carry[i];
  erase_and(a[i], b[i], carry[i]);
  cx carry[i - 1], a[i];
  cx a[i], b[i];
}
erase_and(a[0], b[0], carry[0]);
cx a[0], b[0];
