// expect: ticks tight = 8 * max(n, 0) * max(m, 0) * max(k, 0)
//   at: n=1 m=1 k=1; n=2 m=3 k=4; n=3 m=0 k=2; n=2 m=-1 k=-1
OPENQASM 3.0;
include "stdgates.inc";
// Three nested loops that each advance on heads.
// 2 n outer rounds, of 2 m middle rounds, of 2 k inner rounds.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
input int m;
input int k;
int a = n;
while (a > 0) {
  int b = m;
  while (b > 0) {
    int c = k;
    while (c > 0) {
      // @cost.tick 1
      if (flip(coin)) c -= 1;
    }
    if (flip(coin)) b -= 1;
  }
  if (flip(coin)) a -= 1;
}
