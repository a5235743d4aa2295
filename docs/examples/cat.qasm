OPENQASM 3.0;
include "stdgates.inc";
// A cat state, prepared again until its two ends agree.
qubit[3] q;
qubit flag;
bit bad = 1;
while (bad) {
  reset q;
  reset flag;
  h q[0];
  cx q[0], q[1];
  cx q[1], q[2];
  cx q[0], flag;
  cx q[2], flag;
  bad = measure flag;
}
