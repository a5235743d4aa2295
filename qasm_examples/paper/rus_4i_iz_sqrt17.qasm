// expect: ticks exact = 64 * sqrt(2) / (51 * sqrt(2) + 17)
OPENQASM 3.0;
include "stdgates.inc";
// Target (4I + iZ)/sqrt17.
// Gate sequence: Paetznick & Svore 2014, Fig. 10b.
qubit anc;
qubit data;
bit again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  s anc;
  t anc;
  h anc;
  t anc;
  h anc;
  t anc;
  h anc;
  t anc;
  sdg anc;
  h anc;
  cz anc, data;
  h anc;
  s anc;
  h anc;
  t anc;
  h anc;
  x data;
  t anc;
  h anc;
  t anc;
  h anc;
  cz anc, data;
  h anc;
  s anc;
  h anc;
  t anc;
  h anc;
  t anc;
  h anc;
  t anc;
  h anc;
  t anc;
  h anc;
  s anc;
  h anc;
  x data;
  x anc;
  again = measure anc;
  if (again) {
    z data;
  }
}
