// expect: ticks exact = 1000
// An even unsigned counter falls by 2 at each head, so it meets 0 and never wraps.
OPENQASM 3.0;
include "stdgates.inc";
qubit q;
uint n = 1000;
while (n > 0) {
  // @cost.tick
  reset q;
  h q;
  bit c = measure q;
  if (c) { n -= 2; }
}
