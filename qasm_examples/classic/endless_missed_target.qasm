// expect: ticks no-bound
//   at: n=1; n=4
OPENQASM 3.0;
include "stdgates.inc";
// Step +1 or +2 until the counter equals n.
// It steps over n with probability at least 1/4, and then never stops.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
int at = 0;
while (at != n) {
  // @cost.tick 1
  if (flip(coin)) at += 1;
  else at += 2;
}
