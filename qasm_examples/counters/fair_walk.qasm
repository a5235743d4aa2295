// expect: ticks infinite
OPENQASM 3.0;
include "stdgates.inc";
// Ends with probability 1, but its expected cost is infinite.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
int at = 1;
while (at > 0) {
  // @cost.tick 1
  if (flip(coin)) at += 1;
  else at -= 1;
}
