// expect: ticks exact = 4/3
OPENQASM 3.0;
include "stdgates.inc";
// Target (I + i sqrt2 X)/sqrt3.
// Gate sequence: Paetznick & Svore 2014, Fig. 8.
qubit anc;
qubit data;
bit again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data;
  h anc;
  cx anc, data;
  t anc;
  h anc;
  again = measure anc;
}
