// expect: ticks tight = 3
OPENQASM 3.0;
include "stdgates.inc";
// Count the heads before the first tails, then count back down.
// The first loop takes 2 rounds and leaves a count of 1 on average.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
int heads = 0;
bit again = 1;
while (again) {
  // @cost.tick 1
  again = flip(coin);
  if (again) heads += 1;
}
while (heads > 0) {
  // @cost.tick 1
  heads -= 1;
}
