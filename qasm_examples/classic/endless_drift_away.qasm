// expect: ticks infinite
//   at: n=1; n=4
OPENQASM 3.0;
include "stdgates.inc";
// Step +1 with probability 3/4, else -1, until 0 is reached.
// From n it comes back with probability 3^-n only.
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
int at = n;
while (at > 0) {
  // @cost.tick 1
  if (quarter(coin)) at -= 1;
  else at += 1;
}
