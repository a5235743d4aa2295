// expect: ticks bound <= 4 * max(n, 0) * max(m + 1, 0)
//   at: n=0 m=3 -> 0; n=1 m=0 -> 2.82842712475; n=2 m=3 -> 17.1370849898
//   at: n=5 m=1 -> 22.4264068712; n=2 m=-1 -> 0; n=-2 m=-2 -> 0
//   no-reference: too many stores; the values are n times those that it gives for race.qasm
OPENQASM 3.0;
include "stdgates.inc";
// n races with a head start m: the tortoise steps +1, the hare +1..3 with probability 3/4.
// A race takes at most 2 (m + 2) rounds, which is at most 4 (m + 1) where m >= 0.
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
input int n;
input int m;
int left = n;
while (left > 0) {
  int hare = 0;
  int tortoise = m;
  while (hare <= tortoise) {
    // @cost.tick 1
    tortoise += 1;
    if (!quarter(coin)) hare += die3(coin);
  }
  left -= 1;
}
