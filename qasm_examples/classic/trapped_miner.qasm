// expect: ticks tight = 15 * max(n, 0)
//   at: n=-2; n=0; n=1; n=2; n=7
OPENQASM 3.0;
include "stdgates.inc";
// n miners each pick among three doors: one leads out in 3 hours, two lead back in 5 and 7.
// E = (3 + (5 + E) + (7 + E)) / 3 for each miner.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
// Uniform on 1..3, by rejection.
def die3(qubit a) -> int {
  int face = 0;
  while (face == 0) {
    if (flip(a)) face += 1;
    if (flip(a)) face += 2;
  }
  return face;
}
qubit coin;
input int n;
for int i in [1:n] {
  int door = 0;
  while (door != 1) {
    door = die3(coin);
    // @cost.tick 2 * door + 1
  }
}
