// expect: ticks exact = 2 - 2**-9
OPENQASM 3.0;
include "stdgates.inc";
// At most ten tries.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
int tries = 0;
bit ok = 0;
while (!ok && tries < 10) {
  // @cost.tick 1
  ok = flip(coin);
  tries += 1;
}
