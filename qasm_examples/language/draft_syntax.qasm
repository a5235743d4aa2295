// expect: gates exact = 3
//   no-reference: draft syntax
OPENQASM 3;
include "stdgates.inc";
qubit q[2];
bit c[2];
const n = 3;
for i in [1:n] { x q[0]; }
