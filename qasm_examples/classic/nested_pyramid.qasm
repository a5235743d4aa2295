// expect: ticks tight = max(n, 0) * (n + 1) * (n + 2) / 3
//   at: n=-2; n=0; n=1; n=2; n=7
OPENQASM 3.0;
include "stdgates.inc";
// Collect j heads for each j <= i <= n.
// The sum of 2 j over j is i (i + 1), whose sum over i is n (n + 1) (n + 2) / 3.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
for int i in [1:n] {
  for int j in [1:i] {
    int heads = 0;
    while (heads < j) {
      // @cost.tick 1
      if (flip(coin)) heads += 1;
    }
  }
}
