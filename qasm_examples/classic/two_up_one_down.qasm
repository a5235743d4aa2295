// expect: ticks bound <= 2 * max(n + 1 - start, 0)
//   at: start=0 n=0; start=0 n=1; start=2 n=9; start=-3 n=4; start=7 n=2
OPENQASM 3.0;
include "stdgates.inc";
// Step +2 or -1 until n is reached.
// The drift is 1/2 a round, and the walk stops at n + 1 at most.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int start;
input int n;
int at = start;
while (at < n) {
  // @cost.tick 1
  if (flip(coin)) at += 2;
  else at -= 1;
}
