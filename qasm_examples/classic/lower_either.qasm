// expect: ticks bound <= max(n, 0) + max(m, 0)
//   at: n=0 m=3; n=1 m=1; n=4 m=2; n=3 m=6; n=3 m=-1; n=-2 m=-2
OPENQASM 3.0;
include "stdgates.inc";
// Lower n or m until one of them is 0.
// Their sum falls by 1 in each round.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
input int m;
int left = n;
int right = m;
while (left > 0 && right > 0) {
  // @cost.tick 1
  if (flip(coin)) left -= 1;
  else right -= 1;
}
