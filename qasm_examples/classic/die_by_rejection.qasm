// expect: ticks exact = 4
OPENQASM 3.0;
include "stdgates.inc";
// The flips that one roll of a die takes, three at a time.
// A try succeeds with probability 6/8: 3 * 8/6.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
bit[3] face = "000";
while (face == 0 || face == 7) {
  for int i in [0:2] {
    // @cost.tick 1
    face[i] = flip(coin);
  }
}
