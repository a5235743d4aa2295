// expect: gates exact
//   at: |0> -> 2.5; |11> -> 2.5; |l0> -> 2.5; |10> -> 2.5
//   no-reference: OpenQASM 2
OPENQASM 2.0;
include "qelib1.inc";
qreg q[2];
creg c[2];
h q;
measure q -> c;
if(c==2) u3(pi/2^2,0,0) q[0];
if(c==3) cu1(pi/2) q[0],q[1];
