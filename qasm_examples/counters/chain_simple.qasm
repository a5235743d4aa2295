// expect: ticks bound <= 148 * (k + 3)
//   at: k=0 -> 0; k=1 -> 37; k=5 -> 67.6436903499; k=12 -> 138.931909329
OPENQASM 3.0;
include "stdgates.inc";
// CHAIN with the inner loops replaced by their cost.
qubit[2] anc;
input int k;
int length = 0;
while (k > length && length >= 0) {
  // @cost.tick 36
  // @cost.tick 1
  reset anc;
  h anc;
  bit[2] m = measure anc;
  if (m == 3) length += 4;
  else length -= 1;
}
