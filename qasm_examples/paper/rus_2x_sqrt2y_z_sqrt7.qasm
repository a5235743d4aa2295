// expect: ticks exact = 8/7
OPENQASM 3.0;
include "stdgates.inc";
// Target (2X + sqrt2 Y + Z)/sqrt7.
// Gate sequence: Paetznick & Svore 2014, Fig. 7.
qubit anc;
qubit data;
bit again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  tdg anc;
  h anc;
  cz anc, data;
  h data;
  t data;
  h data;
  tdg data;
  h data;
  cz anc, data;
  h anc;
  tdg anc;
  h anc;
  again = measure anc;
  if (again) {
    z data;
  }
}
