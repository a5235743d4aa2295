// expect: ticks exact = 224
OPENQASM 3.0;
include "stdgates.inc";
// Ranges include both ends; int / int rounds toward zero.
qubit q;
const int n = 7 / 2;
for int i in [0:n] {
  // @cost.tick 1
  x q;
}
for int i in [10:-3:1] {
  // @cost.tick 10 * i
  x q;
}
for int i in [0:-1] {
  // @cost.tick 1000
  x q;
}
