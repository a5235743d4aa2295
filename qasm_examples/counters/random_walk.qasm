// expect: ticks bound <= 2 * max(n + 1, 0)
//   at: n=-2 -> 0; n=0 -> 0; n=1 -> 3.23606797748; n=2 -> 4.47213595498; n=9 -> 18.77398202
OPENQASM 3.0;
include "stdgates.inc";
// Up two or down one.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
int at = 0;
while (at < n) {
  // @cost.tick 1
  if (flip(coin)) at += 2;
  else at -= 1;
}
