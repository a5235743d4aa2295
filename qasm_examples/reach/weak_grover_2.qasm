// expect: ticks tight = 220 + 2**0 / 441
OPENQASM 3.0;
include "stdgates.inc";
// Grover search for all ones, with a weak measurement after each round.
qubit[2] key;
qubit probe;
reset key;
reset probe;
h key;
ctrl(2) @ ry(2 * arctan(21.0 / 220)) key[0], key[1], probe;
bit found = measure probe;
while (!found) {
  // @cost.tick 1
  ctrl(1) @ z key[0], key[1];
  h key;
  x key;
  ctrl(1) @ z key[0], key[1];
  x key;
  h key;
  ctrl(2) @ ry(2 * arctan(21.0 / 220)) key[0], key[1], probe;
  found = measure probe;
}
