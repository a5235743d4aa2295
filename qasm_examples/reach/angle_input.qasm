// expect: ticks tight = 1 / sin(0.8 / 2)**2
//   fix: theta=0.8
// expect: ticks exact = 1 / sin(theta / 2)**2
//   at: theta=0.8
OPENQASM 3.0;
include "stdgates.inc";
// The cost depends on an angle that is given at run time.
input float theta;
qubit q;
bit hit = 0;
while (!hit) {
  // @cost.tick 1
  reset q;
  ry(theta) q;
  hit = measure q;
}
