// expect: ticks exact
//   at: |0> -> 4; |11> -> 4.66666666667; |l+> -> 3; |r-> -> 4.33333333333; |ll> -> 4
//   at: |-r> -> 5.27614237492; |01> -> 4; |r1> -> 4.66666666667
OPENQASM 3.0;
include "stdgates.inc";
// The first loop leaves a state that decides how long the second one runs.
qubit[2] q;
bit a = 1;
bit b = 1;
while (a) {
  // @cost.tick 1
  h q[0];
  t q[0];
  cx q[0], q[1];
  h q[0];
  t q[0];
  h q[0];
  a = measure q[0];
}
while (b) {
  // @cost.tick 1
  h q[1];
  b = measure q[1];
}
