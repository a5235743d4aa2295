// expect: ticks no-bound
OPENQASM 3.0;
include "stdgates.inc";
// A uint[2] never reaches 4.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
uint[2] i = 0;
while (i < 4) {
  // @cost.tick 1
  i += 1;
}
