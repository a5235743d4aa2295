// expect: ticks exact = 64 * sqrt(2) / (29 * sqrt(2) + 29)
OPENQASM 3.0;
include "stdgates.inc";
// Target (5I - 2iZ)/sqrt29.
// Gate sequence: Paetznick & Svore 2014, Fig. 10c.
qubit anc;
qubit data;
bit again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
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
  t anc;
  h anc;
  t anc;
  h anc;
  t anc;
  h anc;
  s anc;
  h anc;
  x data;
  cz anc, data;
  h anc;
  t anc;
  h anc;
  t anc;
  h anc;
  x data;
  x anc;
  again = measure anc;
}
