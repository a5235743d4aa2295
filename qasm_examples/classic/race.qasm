// expect: ticks bound <= 2 * max(m + 2, 0)
//   at: m=-3; m=0; m=1; m=6
OPENQASM 3.0;
include "stdgates.inc";
// The tortoise starts m ahead and steps +1; the hare steps +1..3 with probability 3/4.
// The gap shrinks by 1/2 a round, and ends at -2 at least.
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
input int m;
int gap = m;
while (gap >= 0) {
  // @cost.tick 1
  gap += 1;
  if (!quarter(coin)) gap -= die3(coin);
}
