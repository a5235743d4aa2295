include "stdgates.inc";
qubit[2] q;
cx q, q[1];
def f(qubit a, qubit b) {}
f(q[0], q[0]);
let r = q ++ q;
