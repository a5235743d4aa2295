// expect: ticks tight = 2 * max(n - start, 0)
//   at: start=0 n=0; start=0 n=1; start=2 n=9; start=-3 n=4; start=7 n=2
OPENQASM 3.0;
include "stdgates.inc";
// In half of the rounds, one end of an interval moves inward.
// The length falls by 1/2 a round, and stops at 0 exactly.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int start;
input int n;
int low = start;
int high = n;
while (low < high) {
  // @cost.tick 1
  if (flip(coin)) {
    if (flip(coin)) low += 1;
    else high -= 1;
  }
}
