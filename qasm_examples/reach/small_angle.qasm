// expect: ticks tight = 1 / sin(0.0001 / 2)**2
OPENQASM 3.0;
include "stdgates.inc";
// The success probability is 2.5e-9; a float 1 - p loses half its digits.
qubit q;
bit hit = 0;
while (!hit) {
  // @cost.tick 1
  reset q;
  ry(0.0001) q;
  hit = measure q;
}
