OPENQASM 3.0;
include "stdgates.inc";
qubit[5] key;
qubit probe;
reset key;
reset probe;
h key;
bit found = 0;
while (!found) {
  // @cost.tick
  ctrl(4) @ z key[0], key[1], key[2], key[3], key[4];
  h key;
  x key;
  ctrl(4) @ z key[0], key[1], key[2], key[3], key[4];
  x key;
  h key;
  ctrl(5) @ ry(0.4) key[0], key[1], key[2], key[3], key[4], probe;
  found = measure probe;
}
