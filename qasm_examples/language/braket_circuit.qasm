// expect: measurements exact = 2
//   at: a=0.3
OPENQASM 3.0;
input float a;
bit[2] b;
qubit[3] q;
h q[0];
cnot q[0], q[1];
rx(0.7853981633974483) q[0];
phaseshift(a) q[1];
si q[0];
ti q[0];
v q[0];
ccnot q[0], q[1], q[2];
negctrl @ ctrl @ x q[0], q[1], q[2];
pow(0.5) @ x q[0];
b[0] = measure q[0];
b[1] = measure q[1];
