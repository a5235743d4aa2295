// expect: ticks infinite
OPENQASM 3.0;
include "stdgates.inc";
// The body tests one bit and writes another.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
bit a = 0;
bit b = 0;
while (!a) {
  // @cost.tick 1
  b = flip(coin);
}
