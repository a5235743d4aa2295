include "stdgates.inc";
qubit[2] q;
rx q[0];
cx q[0];
ctrl(2) @ x q[0], q[1];
def f(int a) {}
f(1, 2);
float y = sin();
