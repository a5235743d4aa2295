// expect: ticks exact = 11
OPENQASM 3.0;
include "stdgates.inc";
// Bit 0 is the least significant, and the rightmost in a string.
qubit[3] q;
reset q;
x q[0];
bit[3] c = measure q;
if (c == "001") {
  @cost.tick 10 * uint[3](c)
  x q[0];
}
if (int[2](c[1:-1:0]) == -2) {
  @cost.tick 1
  x q[0];
}
