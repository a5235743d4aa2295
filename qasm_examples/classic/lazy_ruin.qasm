// expect: ticks tight = 2 * max(start, 0) * max(n - start, 0)
//   at: start=0 n=4; start=1 n=2; start=3 n=10; start=7 n=5
OPENQASM 3.0;
include "stdgates.inc";
// Gambler's ruin between 0 and n, where half of the games are drawn.
// at * (n - at) falls by 1/2 a round, and is 0 at both walls.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int start;
input int n;
int at = start;
while (0 < at && at < n) {
  // @cost.tick 1
  if (flip(coin)) continue;
  if (flip(coin)) at += 1;
  else at -= 1;
}
