// expect: t-count tight
//   at: |0> -> 1.04565988522; |11> -> 1.04565988522; |lr> -> 1.04565988522; |1+> -> 0
OPENQASM 3.0;
include "stdgates.inc";
bit[1] c;
rz(pi/2) $3;
sx $3;
rz(pi/2) $3;
c[0] = measure $3;
while (c[0]) {
  reset $3;
  rz(pi/2) $3;
  sx $3;
  rz(-pi/4) $3;
  rz(pi/2) $1;
  sx $1;
  rz(pi) $1;
  cz $3, $1;
  sx $3;
  rz(2.8415926535897933) $3;
  sx $3;
  sx $1;
  rz(pi/2) $1;
  c[0] = measure $3;
}
