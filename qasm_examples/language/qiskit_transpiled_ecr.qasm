// expect: t-count tight
//   at: |0> -> 1.04565988522; |11> -> 1.04565988522; |0r> -> 1.04565988522; |+1> -> 1.2641655152
OPENQASM 3.0;
include "stdgates.inc";
gate ecr _gate_q_0, _gate_q_1 {
  s _gate_q_0;
  sx _gate_q_1;
  cx _gate_q_0, _gate_q_1;
  x _gate_q_0;
}
bit[1] c;
rz(pi/2) $3;
sx $3;
rz(pi/2) $3;
c[0] = measure $3;
while (c[0]) {
  reset $3;
  rz(pi/2) $3;
  sx $3;
  rz(pi/4) $3;
  rz(-pi) $1;
  sx $1;
  rz(-pi) $1;
  ecr $3, $1;
  sx $3;
  rz(-0.3000000000000007) $3;
  sx $3;
  c[0] = measure $3;
}
