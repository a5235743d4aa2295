// expect: expect:bad exact
//   noise: 0.01
//   at: |0> -> 0.000367606122896
//   no-reference: its channels on 5 qubits take too long
OPENQASM 3.0;
include "stdgates.inc";
// For hardware with no `while`: a verified cat state, tried three times at most.
qubit[4] q;
qubit flag;
bit bad = 1;
if (bad) {
  reset q; reset flag; h q[0];
  cx q[0], q[1]; cx q[1], q[2]; cx q[2], q[3]; cx q[0], flag; cx q[3], flag;
  bad = measure flag;
}
if (bad) {
  reset q; reset flag; h q[0];
  cx q[0], q[1]; cx q[1], q[2]; cx q[2], q[3]; cx q[0], flag; cx q[3], flag;
  bad = measure flag;
}
if (bad) {
  reset q; reset flag; h q[0];
  cx q[0], q[1]; cx q[1], q[2]; cx q[2], q[3]; cx q[0], flag; cx q[3], flag;
  bad = measure flag;
}
