// expect: ticks tight = 4 * max(n, 0) * max(m, 0)
//   at: n=0 m=3; n=1 m=1; n=4 m=2; n=3 m=6; n=3 m=-1; n=-2 m=-2
OPENQASM 3.0;
include "stdgates.inc";
// Two nested loops that each advance on heads.
// 2 n outer rounds, of 2 m inner rounds each.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
input int m;
int i = 0;
while (i < n) {
  int j = 0;
  while (j < m) {
    // @cost.tick 1
    if (flip(coin)) j += 1;
  }
  if (flip(coin)) i += 1;
}
