// expect: ticks exact = 16/5
OPENQASM 3.0;
include "stdgates.inc";
// Rotates `target` by Rx(arccos(3/5)) with probability 5/8, else leaves it as it was.
def trial(qubit[2] control, qubit target) -> bool {
  reset control;
  h control;
  h target;
  ccx control[0], control[1], target;
  s target;
  ccx control[0], control[1], target;
  h target;
  h control;
  bit[2] m = measure control;
  bool failed = m != 0;
  if (failed) x target;
  return failed;
}
qubit[2] control;
qubit target;
bool repeat = true;
while (repeat) {
  @cost.tick 2
  repeat = trial(control, target);
}
