// expect: ticks tight = (1 - cos(0.5)**12) / sin(0.5)**2
OPENQASM 3.0;
include "stdgates.inc";
// At most six tries with a coin that is turned by 1.
// Try k + 1 is reached with probability cos(0.5)^(2 k).
qubit coin;
for int i in [1:6] {
  // @cost.tick 1
  reset coin;
  ry(1.0) coin;
  bit heads = measure coin;
  if (heads) break;
}
