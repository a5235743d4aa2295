// expect: ticks infinite
//   at: n=1; n=4
OPENQASM 3.0;
include "stdgates.inc";
// A fair walk from n down to 0.
// With a wall at w it takes n (w - n) rounds, which grows without limit.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
int at = n;
while (at > 0) {
  // @cost.tick 1
  if (flip(coin)) at += 1;
  else at -= 1;
}
