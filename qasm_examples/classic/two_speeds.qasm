// expect: ticks bound <= 2 * max(m, 0) + 2/3 * max(n, 0)
//   at: n=0 m=3; n=3 m=0; n=9 m=2; n=5 m=6; n=8 m=-1
OPENQASM 3.0;
include "stdgates.inc";
// One counter creeps up to m; then another leaps 0..3 at a time while it is 3 short of n.
// The first moves 1/2 a round, the second 3/2, and neither passes its limit.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
// Uniform on 0..3.
def die4(qubit a) -> int {
  int face = 0;
  if (flip(a)) face += 1;
  if (flip(a)) face += 2;
  return face;
}
qubit coin;
input int n;
input int m;
int slow = 0;
int fast = 0;
while (fast + 3 <= n) {
  // @cost.tick 1
  if (slow < m) {
    if (flip(coin)) slow += 1;
  } else {
    fast += die4(coin);
  }
}
