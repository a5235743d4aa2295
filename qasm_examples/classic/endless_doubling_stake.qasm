// expect: ticks no-bound
OPENQASM 3.0;
include "stdgates.inc";
// Double the stake after each loss.
// Round k is reached with probability 2^-k and costs 2^k.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
int stake = 1;
bit lost = 1;
while (lost) {
  // @cost.tick stake
  stake *= 2;
  lost = flip(coin);
}
