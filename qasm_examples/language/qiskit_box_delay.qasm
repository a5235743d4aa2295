// expect: gates exact = 1
OPENQASM 3.0;
include "stdgates.inc";
bit[1] c;
qubit[2] q;
stretch s_0;
box[100.0ns] {
  x q[0];
}
box {
  delay[160dt] q[0];
  delay[1.5us] q[1];
  delay[s_0] q[0];
}
barrier q[0], q[1];
c[0] = measure q[0];
