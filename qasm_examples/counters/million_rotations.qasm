// expect: ticks tight = 1600000
//   no-reference: too many rounds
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
for int i in [1:1000000] {
  bool repeat = true;
  while (repeat) {
    // @cost.tick 1
    repeat = trial(control, target);
  }
}
