// expect: ticks tight = 31
//   no-reference: too wide
OPENQASM 3.0;
include "stdgates.inc";
// Hadamard walk on a circle of 32 places, from 1 until it is seen at 0.
qubit coin;
qubit[5] pos;
qubit flag;
reset coin;
reset pos;
x pos[0];
bit home = 0;
while (!home) {
  // @cost.tick 1
  h coin;
  ctrl(5) @ x coin, pos[0], pos[1], pos[2], pos[3], pos[4];
  ctrl(4) @ x coin, pos[0], pos[1], pos[2], pos[3];
  ctrl(3) @ x coin, pos[0], pos[1], pos[2];
  ctrl(2) @ x coin, pos[0], pos[1];
  ctrl(1) @ x coin, pos[0];
  negctrl(5) @ x coin, pos[0], pos[1], pos[2], pos[3], pos[4];
  negctrl(4) @ x coin, pos[0], pos[1], pos[2], pos[3];
  negctrl(3) @ x coin, pos[0], pos[1], pos[2];
  negctrl(2) @ x coin, pos[0], pos[1];
  negctrl(1) @ x coin, pos[0];
  reset flag;
  negctrl(5) @ x pos[0], pos[1], pos[2], pos[3], pos[4], flag;
  home = measure flag;
}
