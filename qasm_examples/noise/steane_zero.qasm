// expect: iterations exact
//   noise: 0.001
//   at: |0> -> 1.00780540731
//   no-reference: its channels on 8 qubits take too long
OPENQASM 3.0;
include "stdgates.inc";
// The Steane code's |0>, prepared again until a logical Z reads 0.
qubit[7] q;
qubit flag;
bit bad = 1;
while (bad) {
  reset q;
  reset flag;
  h q[{0, 1, 3}];
  cx q[0], q[2];
  cx q[0], q[4];
  cx q[0], q[6];
  cx q[1], q[2];
  cx q[1], q[5];
  cx q[1], q[6];
  cx q[3], q[4];
  cx q[3], q[5];
  cx q[3], q[6];
  cx q[0], flag;
  cx q[1], flag;
  cx q[2], flag;
  bad = measure flag;
}
