// expect: ticks exact = 147/10
OPENQASM 3.0;
include "stdgates.inc";
// Roll a die until each face has been seen. By symmetry, only the number of faces seen is kept.
// With k missing, a new one takes 6/k rolls: 6 (1 + 1/2 + ... + 1/6).
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
// Uniform on 1..6, by rejection.
def die6(qubit a) -> int {
  int face = 0;
  while (face == 0 || face == 7) {
    face = 0;
    if (flip(a)) face += 1;
    if (flip(a)) face += 2;
    if (flip(a)) face += 4;
  }
  return face;
}
qubit coin;
int seen = 0;
while (seen < 6) {
  // @cost.tick 1
  if (die6(coin) > seen) seen += 1;
}
