// expect: ticks exact = 3
OPENQASM 3.0;
include "stdgates.inc";
// Half the runs spin for ever at no cost; only the others pay.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
bit stuck = flip(coin);
while (stuck) { h coin; }
// @cost.tick 6
x coin;
