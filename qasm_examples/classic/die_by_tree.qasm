// expect: ticks exact = 11/3
OPENQASM 3.0;
include "stdgates.inc";
// The flips that one roll of a die takes, when the first flip is kept after a rejection.
// One flip picks a half; two more pick one of its three faces with probability 3/4: 1 + 2 * 4/3.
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
// @cost.tick 1
bit upper = flip(coin);
bit again = 1;
while (again) {
  // @cost.tick 2
  again = quarter(coin);
}
