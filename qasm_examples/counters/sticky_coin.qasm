// expect: ticks tight
//   at: n=1 -> 6.82842712475; n=1 |1> -> 2; n=1 |0> -> 6.82842712475; n=1 |+> -> 4.41421356237
//   at: n=1 |l> -> 2; n=2 -> 8.82842712475; n=2 |1> -> 4; n=2 |0> -> 8.82842712475
//   at: n=2 |+> -> 6.41421356237; n=2 |l> -> 4; n=6 -> 16.8284271247; n=6 |1> -> 12
//   at: n=6 |0> -> 16.8284271247; n=6 |+> -> 14.4142135624; n=6 |l> -> 12
OPENQASM 3.0;
include "stdgates.inc";
// The coin is not reset: its state and the counter must be tracked together.
input int n;
qubit q;
int heads = 0;
while (heads < n) {
  // @cost.tick 1
  h q;
  t q;
  h q;
  bit m = measure q;
  if (m) heads += 1;
}
