// expect: ticks tight = 6
OPENQASM 3.0;
include "stdgates.inc";
// Each retry costs more than the one before.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
int wait = 0;
bit ok = 0;
while (!ok) {
  // @cost.tick 1
  wait += 1;
  // @cost.tick wait
  ok = flip(coin);
}
