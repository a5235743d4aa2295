// expect: ticks tight = max(n, 0) * (n + 1)
//   at: n=-2; n=0; n=1; n=2; n=5
OPENQASM 3.0;
include "stdgates.inc";
// Round i collects i heads.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
for int i in [1:n] {
  int heads = 0;
  while (heads < i) {
    // @cost.tick 1
    if (flip(coin)) heads += 1;
  }
}
