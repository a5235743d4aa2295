// expect: ticks bound <= max(n, 0) + max(m, 0)
//   at: n=0 m=3 -> 0; n=1 m=1 -> 1; n=5 m=2 -> 3.71875; n=4 m=7 -> 7.390625; n=3 m=-1 -> 0
OPENQASM 3.0;
include "stdgates.inc";
// One of two counters goes down.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int n;
input int m;
int a = n;
int b = m;
while (a > 0 && b > 0) {
  // @cost.tick 1
  if (flip(coin)) a -= 1;
  else b -= 1;
}
