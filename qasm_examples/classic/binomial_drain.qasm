// expect: ticks tight = 3/2 * max(n, 0)
//   at: n=-2; n=0; n=1; n=2; n=7
OPENQASM 3.0;
include "stdgates.inc";
// Count the heads in n flips, then count back down.
// n flips leave a count of n/2 on average.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
int heads = 0;
for int i in [1:n] {
  // @cost.tick 1
  if (flip(coin)) heads += 1;
}
while (heads > 0) {
  // @cost.tick 1
  heads -= 1;
}
