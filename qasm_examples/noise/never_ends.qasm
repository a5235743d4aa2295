// expect: iterations exact = 100
//   noise: { measure = 0.01 }
OPENQASM 3.0;
include "stdgates.inc";
qubit q;
reset q;
bit hit = 0;
while (!hit) hit = measure q;
