// expect: ticks tight = max(n, 0) / -cos(2)
//   at: n=-2; n=0; n=1; n=2; n=7
OPENQASM 3.0;
include "stdgates.inc";
// A walk down to 0 with a coin that is turned by 2.
// The drift is 1 - 2 sin(1)^2 = cos(2) a round, and the walk stops at 0 exactly.
qubit coin;
input int n;
int at = n;
while (at > 0) {
  // @cost.tick 1
  reset coin;
  ry(2.0) coin;
  bit heads = measure coin;
  if (heads) at -= 1;
  else at += 1;
}
