// expect: ticks exact = 12/5
OPENQASM 3.0;
include "stdgates.inc";
// Two players shoot in turn; the first hits with probability 1/2, the second with 1/4.
// E = 1 + 1/2 (1 + 3/4 E).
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
bool first = true;
bit hit = 0;
while (!hit) {
  // @cost.tick 1
  if (first) hit = flip(coin);
  else hit = quarter(coin);
  first = !first;
}
