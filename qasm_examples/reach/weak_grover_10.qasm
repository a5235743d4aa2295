// expect: ticks tight = 220 + 2**8 / 441
//   no-reference: too wide
OPENQASM 3.0;
include "stdgates.inc";
// Grover search for all ones, with a weak measurement after each round.
qubit[10] key;
qubit probe;
reset key;
reset probe;
h key;
ctrl(10) @ ry(2 * arctan(21.0 / 220)) key[0], key[1], key[2], key[3], key[4], key[5], key[6], key[7], key[8], key[9], probe;
bit found = measure probe;
while (!found) {
  // @cost.tick 1
  ctrl(9) @ z key[0], key[1], key[2], key[3], key[4], key[5], key[6], key[7], key[8], key[9];
  h key;
  x key;
  ctrl(9) @ z key[0], key[1], key[2], key[3], key[4], key[5], key[6], key[7], key[8], key[9];
  x key;
  h key;
  ctrl(10) @ ry(2 * arctan(21.0 / 220)) key[0], key[1], key[2], key[3], key[4], key[5], key[6], key[7], key[8], key[9], probe;
  found = measure probe;
}
