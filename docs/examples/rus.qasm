OPENQASM 3.0;
include "stdgates.inc";
qubit anc;
qubit data;
bit again = 1;
while (again) {  // succeeds with probability 3/4
  reset anc;
  h anc; t anc; cx anc, data; h anc; cx anc, data; t anc; h anc;
  again = measure anc;
}
