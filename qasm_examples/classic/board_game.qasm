// expect: ticks bound <= 2/7 * max(n + 5, 0)
//   at: n=-7; n=0; n=1; n=6; n=20
OPENQASM 3.0;
include "stdgates.inc";
// Roll a die and move, until square n is reached.
// A roll moves 7/2 squares, and the game stops at n + 5 at most.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
// Uniform on 1..6, by rejection.
def die6(qubit a) -> int {
  int face = 0;
  while (face == 0 || face == 7) {
    face = 0;
    if (flip(a)) face += 1;
    if (flip(a)) face += 2;
    if (flip(a)) face += 4;
  }
  return face;
}
qubit coin;
input int n;
int square = 0;
while (square < n) {
  // @cost.tick 1
  square += die6(coin);
}
