// expect: gates exact
//   at: |0> -> 6.66666666667; |11> -> 6.66666666667; |ll> -> 6.66666666667
//   at: |1+> -> 7.66666666667
OPENQASM 3.0;
include "stdgates.inc";
bit[2] c;
qubit[2] q;
h q[0];
c[0] = measure q[0];
while (c[0]) {
  h q[0];
  c[0] = measure q[0];
}
while (!c[1]) {
  h q[1];
  c[1] = measure q[1];
}
while (c == 2) {
  h q[0];
  h q[1];
  c[0] = measure q[0];
  c[1] = measure q[1];
}
