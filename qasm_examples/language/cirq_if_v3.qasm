// expect: gates tight
//   at: |0> -> 5.5; |11> -> 5.5; |0-> -> 5.5; |--> -> 6
// Generated from Cirq v1.7.0

OPENQASM 3.0;
include "stdgates.inc";


// Qubits: [q(0), q(1)]
qubit[2] q;
bit[1] m_m;


h q[0];
rz(pi*0.25) q[0];
rz(pi*0.0954929659) q[0];
sx q[0];
sxdg q[0];
m_m[0] = measure q[0];
if (m_m!=0) x q[1];
reset q[0];
