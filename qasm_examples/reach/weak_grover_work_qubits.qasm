// expect: ticks tight = 220 + 2**1 / 441
OPENQASM 3.0;
include "stdgates.inc";
// Grover search for 111 with a weak measurement after each round.
gate mark a, b, c, w0, w1, out {
  ccx a, b, w0;
  ccx w0, c, w1;
  cx w1, out;
  ccx w0, c, w1;
  ccx a, b, w0;
}
qubit[3] key;
qubit[2] work;
qubit hit;
qubit probe;
bit found;
reset key;
reset work;
reset hit;
reset probe;
h key;
mark key[0], key[1], key[2], work[0], work[1], hit;
cry(2 * arctan(21.0 / 220.0)) hit, probe;
mark key[0], key[1], key[2], work[0], work[1], hit;
found = measure probe;
while (!found) {
  @cost.tick 1
  x hit;
  h hit;
  mark key[0], key[1], key[2], work[0], work[1], hit;
  h hit;
  x hit;
  h key;
  x key;
  ccx key[0], key[1], work[0];
  cz work[0], key[2];
  ccx key[0], key[1], work[0];
  x key;
  h key;
  mark key[0], key[1], key[2], work[0], work[1], hit;
  cry(2 * arctan(21.0 / 220.0)) hit, probe;
  mark key[0], key[1], key[2], work[0], work[1], hit;
  found = measure probe;
}
