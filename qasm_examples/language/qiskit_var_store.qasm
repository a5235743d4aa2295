// expect: iterations exact
//   fix: limit=5
//   at: |0> -> 1.9375; |11> -> 1.9375; |-+> -> 1; |+l> -> 1.9375
OPENQASM 3.0;
include "stdgates.inc";
input uint[8] limit;
bit[2] c;
qubit[2] q;
uint[8] k;
bool ok;
k = 0;
ok = false;
while (!ok && k < limit) {
  h q[0];
  h q[1];
  c[0] = measure q[0];
  c[1] = measure q[1];
  ok = c[0] ^ c[1];
  k = k + 1;
}
if ((c & 1) == 1) {
  x q[0];
}
if (uint[8](c) < k) {
  x q[0];
}
if (!c) {
  x q[0];
}
if (k[0]) {
  c = c << 1;
}
c[0] = true;
