// expect: ticks bound <= 4
//   at: |0> -> 4
//   no-reference: worst case of an extern
OPENQASM 3.0;
include "stdgates.inc";
// The decoder may answer anything: the bound covers its dearest answer.
extern decode(bit[2]) -> bit;
qubit[2] q;
h q;
bit[2] syndrome = measure q;
// @cost.tick 1
bit fix = decode(syndrome);
if (fix) {
  // @cost.tick 3
  x q[0];
}
