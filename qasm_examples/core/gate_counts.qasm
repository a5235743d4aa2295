// expect: iterations exact = 2
// expect: gates exact = 15
// expect: two-qubit exact = 2
// expect: t-count exact = 5
// expect: toffoli exact = 2
// expect: measurements exact = 2
// expect: resets exact = 6
// expect: gate:h exact = 6
OPENQASM 3.0;
include "stdgates.inc";
// No ticks: the built-in metrics apply, and rz(pi/4) is a T gate.
gate entangle a, b { h a; cx a, b; t b; }
qubit[3] q;
bit again = 1;
while (again) {
  reset q;
  entangle q[0], q[1];
  rz(-pi / 4) q[0];
  h q[0:1];
  ccx q[0], q[1], q[2];
  again = measure q[1];
  if (again) tdg q[2];
}
