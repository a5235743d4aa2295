// expect: ticks tight = 220 + 2**3 / 441
OPENQASM 3.0;
include "stdgates.inc";
// Grover search for all ones, with a weak measurement after each round.
qubit[5] key;
qubit probe;
reset key;
reset probe;
h key;
ctrl(5) @ ry(2 * arctan(21.0 / 220)) key[0], key[1], key[2], key[3], key[4], probe;
bit found = measure probe;
while (!found) {
  // @cost.tick 1
  ctrl(4) @ z key[0], key[1], key[2], key[3], key[4];
  h key;
  x key;
  ctrl(4) @ z key[0], key[1], key[2], key[3], key[4];
  x key;
  h key;
  ctrl(5) @ ry(2 * arctan(21.0 / 220)) key[0], key[1], key[2], key[3], key[4], probe;
  found = measure probe;
}
