// expect: ticks exact = 3
OPENQASM 3.0;
include "stdgates.inc";
// Hadamard walk on a circle of 4 places, from 1 until it is seen at 0.
qubit coin;
qubit[2] pos;
qubit flag;
reset coin;
reset pos;
x pos[0];
bit home = 0;
while (!home) {
  // @cost.tick 1
  h coin;
  ctrl(2) @ x coin, pos[0], pos[1];
  ctrl(1) @ x coin, pos[0];
  negctrl(2) @ x coin, pos[0], pos[1];
  negctrl(1) @ x coin, pos[0];
  reset flag;
  negctrl(2) @ x pos[0], pos[1], flag;
  home = measure flag;
}
