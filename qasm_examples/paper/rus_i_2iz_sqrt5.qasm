// expect: ticks exact = 8/5
OPENQASM 3.0;
include "stdgates.inc";
// Target (I + 2iZ)/sqrt5.
// Gate sequence: Paetznick & Svore 2014, Fig. 9.
qubit anc;
qubit data;
bit again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  h anc;
  cz anc, data;
  tdg anc;
  h anc;
  t anc;
  cz anc, data;
  z data;
  h anc;
  t anc;
  h anc;
  again = measure anc;
}
