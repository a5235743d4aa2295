// expect: ticks exact = 6
OPENQASM 3.0;
include "stdgates.inc";
// Two heads in a row.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
bit last = 0;
while (true) {
  // @cost.tick 1
  bit now = flip(coin);
  if (!now) {
    last = 0;
    continue;
  }
  if (last) break;
  last = 1;
}
