// expect: ticks exact = 8/3
OPENQASM 3.0;
include "stdgates.inc";
// The (I + i sqrt2 X)/sqrt3 circuit, charged for its two T gates.
qubit anc;
qubit data;
bit again = 1;
while (again) {
  @cost.tick 2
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
