// expect: gates exact
//   at: |0> -> 10.3428300859; |1> -> 8; |r> -> 9.17141504294; |l> -> 9.17141504294
OPENQASM 3.0;
include "stdgates.inc";
bit[1] c;
qubit[1] q;
for int _loop_i_0 in [0:4] {
  rx((pi/4)*_loop_i_0) q[0];
  c[0] = measure q[0];
  if (c[0]) {
    break;
  } else {
    continue;
  }
}
for int _ in [10:-3:1] {
  x q[0];
}
for int _ in {1, 3, 7} {
  x q[0];
}
for int _ in [0:-1] {
  x q[0];
}
