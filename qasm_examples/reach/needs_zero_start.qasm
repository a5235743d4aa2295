// expect: ticks exact = 2
//   initial: zero
OPENQASM 3.0;
include "stdgates.inc";
// From |0> this ends; with the control at |1> it never does.
qubit control;
qubit q;
bit hit = 0;
while (!hit) {
  // @cost.tick 1
  reset q;
  negctrl @ h control, q;
  hit = measure q;
}
