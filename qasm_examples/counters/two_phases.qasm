// expect: ticks bound <= 2 * max(n, 0) + 2 * max(m, 0)
//   at: n=0 m=3 -> 0; n=1 m=1 -> 4; n=5 m=2 -> 14; n=4 m=7 -> 22; n=3 m=-1 -> 6
OPENQASM 3.0;
include "stdgates.inc";
// First one counter fills, then the other.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
input int m;
int a = 0;
int b = 0;
while (a < n) {
  // @cost.tick 1
  if (flip(coin)) {
    if (b < m) b += 1;
    else a += 1;
  }
}
