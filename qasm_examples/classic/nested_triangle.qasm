// expect: ticks tight = 2 * max(n, 0) * (n + 1)
//   at: n=-2; n=0; n=1; n=2; n=7
OPENQASM 3.0;
include "stdgates.inc";
// The inner loop runs as far as the outer counter, and each advances on heads.
// Level k lasts 2 outer rounds, of 2 k inner rounds each: 4 (1 + ... + n).
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
int i = n;
while (i > 0) {
  int j = i;
  while (j > 0) {
    // @cost.tick 1
    if (flip(coin)) j -= 1;
  }
  if (flip(coin)) i -= 1;
}
