// expect: ticks infinite
//   at: n=1; n=4
OPENQASM 3.0;
include "stdgates.inc";
// A walk down to 0 with a coin that is turned by slightly less than pi/2.
// The drift is cos(1.57) > 0 a round, away from 0.
qubit coin;
input int n;
int at = n;
while (at > 0) {
  // @cost.tick 1
  reset coin;
  ry(1.57) coin;
  bit heads = measure coin;
  if (heads) at -= 1;
  else at += 1;
}
