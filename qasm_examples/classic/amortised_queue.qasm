// expect: ticks bound <= 5/4 * max(n, 0) + max(m, 0)
//   at: n=0 m=3; n=1 m=1; n=4 m=2; n=3 m=6; n=3 m=-1; n=-2 m=-2
OPENQASM 3.0;
include "stdgates.inc";
// Each of n rounds adds to a queue of m with probability 1/4, or else empties it.
// The rounds cost n, and at most m + n/4 items are ever removed on average.
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
// 1 with probability 1/4.
def quarter(qubit a) -> bit {
  bit first = flip(a);
  bit second = flip(a);
  return first & second;
}
qubit coin;
input int n;
input int m;
int left = n;
int queue = m;
while (left > 0) {
  // @cost.tick 1
  left -= 1;
  if (quarter(coin)) {
    queue += 1;
  } else {
    while (queue > 0) {
      // @cost.tick 1
      queue -= 1;
    }
  }
}
