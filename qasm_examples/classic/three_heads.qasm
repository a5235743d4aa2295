// expect: ticks exact = 14
OPENQASM 3.0;
include "stdgates.inc";
// Flip until three heads come in a row.
// E(k) = 2 (E(k - 1) + 1) flips give a run of k: 2, 6, 14.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
int run = 0;
while (run < 3) {
  // @cost.tick 1
  if (flip(coin)) run += 1;
  else run = 0;
}
