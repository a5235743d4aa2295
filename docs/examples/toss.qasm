OPENQASM 3.0;
include "stdgates.inc";
qubit q;
bit heads = 1;
while (heads) {
  // @cost.tick
  h q;
  heads = measure q;
}
