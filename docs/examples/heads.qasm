OPENQASM 3.0;
include "stdgates.inc";
input uint n;
qubit q;
int heads = 0;
while (heads < n) {
  // @cost.tick
  reset q;
  h q;
  bit b = measure q;
  if (b) heads += 1;
}
