// expect: ticks no-bound
//   no-reference: worst case of an extern
OPENQASM 3.0;
include "stdgates.inc";
// Only the extern knows when this ends.
extern again() -> bit;
qubit q;
while (again()) {
  // @cost.tick 1
  x q;
}
