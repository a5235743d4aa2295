// expect: ticks tight = (n > 0) * (1 / sin(0.35)**2 + 2 * (n - 1))
//   at: n=-2; n=0; n=1; n=2; n=7
OPENQASM 3.0;
include "stdgates.inc";
// Collect n heads from a coin that is turned by 0.7 and keeps its last outcome.
// The first takes 1/p rounds, where p = sin(0.35)^2; each further one takes 1 + p/p.
qubit coin;
input int n;
reset coin;
int count = 0;
while (count < n) {
  // @cost.tick 1
  rx(0.7) coin;
  bit heads = measure coin;
  if (heads) count += 1;
}
