// expect: ticks exact = 16/13
OPENQASM 3.0;
include "stdgates.inc";
// Target (3I - 2iZ)/sqrt13.
// Gate sequence: Paetznick & Svore 2014, Fig. 10a.
qubit anc;
qubit data;
bit again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  h anc;
  tdg anc;
  h anc;
  cz anc, data;
  s anc;
  h anc;
  t anc;
  h anc;
  tdg anc;
  h anc;
  s anc;
  cz anc, data;
  h anc;
  t anc;
  h anc;
  tdg anc;
  h anc;
  z data;
  again = measure anc;
}
