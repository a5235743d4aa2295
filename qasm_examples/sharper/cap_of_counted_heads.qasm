// expect: ticks exact = 400
// A fair coin is tossed until it has shown 200 heads.
OPENQASM 3.0;
include "stdgates.inc";
qubit q;
int heads = 0;
while (heads < 200) {
  // @cost.tick
  reset q;
  h q;
  bit c = measure q;
  if (c) { heads += 1; }
}
