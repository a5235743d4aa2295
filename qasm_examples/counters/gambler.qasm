// expect: ticks tight = max(start, 0) * max(n - start, 0)
//   at: start=0 n=4; start=1 n=2; start=3 n=10; start=7 n=5
OPENQASM 3.0;
include "stdgates.inc";
// A fair walk between two walls costs start * (n - start).
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
qubit coin;
input int start;
input int n;
int at = start;
while (0 < at && at < n) {
  // @cost.tick 1
  if (flip(coin)) at += 1;
  else at -= 1;
}
