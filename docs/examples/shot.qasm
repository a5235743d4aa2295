OPENQASM 3.0;
include "stdgates.inc";
qubit[2] anc;
qubit data;
bit[2] herald = "00";
while (herald != 3) {  // both heralds fire with probability 1/4
  reset anc;
  h anc;
  delay[400ns] anc;
  herald = measure anc;
}
bit again = 1;
while (again) {  // succeeds with probability 3/4
  reset anc[0];
  h anc[0]; t anc[0]; cx anc[0], data; h anc[0];
  cx anc[0], data; t anc[0]; h anc[0];
  again = measure anc[0];
}
