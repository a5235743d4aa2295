// expect: ticks exact = 16/3
OPENQASM 3.0;
include "stdgates.inc";
// A fair bit from a biased coin: toss twice until the tosses differ.
// They differ with probability 2 * 1/4 * 3/4, and a try costs 2.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
// 1 with probability 1/4.
def quarter(qubit a) -> bit {
  bit first = flip(a);
  bit second = flip(a);
  return first & second;
}
qubit coin;
bit first = 0;
bit second = 0;
while (first == second) {
  // @cost.tick 2
  first = quarter(coin);
  second = quarter(coin);
}
