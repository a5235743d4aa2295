// expect: ticks tight = max(n, 0) * (n + 1)
//   at: n=-2; n=0; n=1; n=2; n=7
OPENQASM 3.0;
include "stdgates.inc";
// A stock of n sells with probability 1/2 a round, and each round costs the stock that is left.
// Level k lasts 2 rounds: 2 (1 + ... + n).
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
int stock = n;
while (stock > 0) {
  // @cost.tick stock
  if (flip(coin)) stock -= 1;
}
