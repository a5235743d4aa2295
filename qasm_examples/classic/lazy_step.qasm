// expect: ticks tight = 2 * max(n - start, 0)
//   at: start=0 n=0; start=0 n=1; start=2 n=9; start=-3 n=4; start=7 n=2
OPENQASM 3.0;
include "stdgates.inc";
// Step 0 or +1 until n is reached.
// Each of the n - start steps takes 2 rounds.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int start;
input int n;
int at = start;
while (at < n) {
  // @cost.tick 1
  if (flip(coin)) at += 1;
}
