// expect: ticks bound <= 2
//   at: limit=0 -> 0; limit=1 -> 1; limit=3 -> 1.75; limit=30 -> 1.99999999814
OPENQASM 3.0;
include "stdgates.inc";
// The geometric bound holds whatever the cap is.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int limit;
int tries = 0;
bit ok = 0;
while (!ok && tries < limit) {
  // @cost.tick 1
  ok = flip(coin);
  tries += 1;
}
