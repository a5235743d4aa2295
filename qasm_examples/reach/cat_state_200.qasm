// expect: ticks exact = 4 - 2 * sqrt(2)
//   no-reference: too wide
OPENQASM 3.0;
include "stdgates.inc";
// A 200-qubit cat state, kept only when its ends agree.
qubit[200] q;
qubit check;
bit bad = 1;
while (bad) {
  // @cost.tick 1
  reset q;
  reset check;
  h q[0];
  for int i in [1:199] cx q[i - 1], q[i];
  h q[199];
  t q[199];
  h q[199];
  cx q[0], check;
  cx q[199], check;
  bad = measure check;
}
