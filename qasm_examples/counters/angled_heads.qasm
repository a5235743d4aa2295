// expect: ticks tight = max(n, 0) / sin(0.45)**2
//   at: n=-2; n=0; n=1; n=2; n=7
OPENQASM 3.0;
include "stdgates.inc";
// Collect n heads from a coin that is turned by 0.9.
// Each takes 1/p rounds, where p = sin(0.45)^2.
qubit coin;
input int n;
int count = 0;
while (count < n) {
  // @cost.tick 1
  reset coin;
  ry(0.9) coin;
  bit heads = measure coin;
  if (heads) count += 1;
}
