// expect: ticks no-bound
//   at: n=0; n=3
OPENQASM 3.0;
include "stdgates.inc";
// An unsigned counter is never negative.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input uint[32] n;
uint[32] i = n;
while (i >= 0) {
  // @cost.tick 1
  i -= 1;
}
