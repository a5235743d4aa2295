// expect: ticks exact = 7
OPENQASM 3.0;
include "stdgates.inc";
// Hadamard walk on a circle of 8 places, from 1 until it is seen at 0.
qubit coin;
qubit[3] pos;
qubit flag;
reset coin;
reset pos;
x pos[0];
bit home = 0;
while (!home) {
  // @cost.tick 1
  h coin;
  ctrl(3) @ x coin, pos[0], pos[1], pos[2];
  ctrl(2) @ x coin, pos[0], pos[1];
  ctrl(1) @ x coin, pos[0];
  negctrl(3) @ x coin, pos[0], pos[1], pos[2];
  negctrl(2) @ x coin, pos[0], pos[1];
  negctrl(1) @ x coin, pos[0];
  reset flag;
  negctrl(3) @ x pos[0], pos[1], pos[2], flag;
  home = measure flag;
}
