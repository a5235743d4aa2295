OPENQASM 3.0;
include "stdgates.inc";
extern more() -> bit;
input int n;
qubit q;
for int i in [1:n] {
  int heads = 0;
  while (heads < i) {
    // @cost.tick
    reset q;
    h q;
    bit b = measure q;
    if (b) heads += 1;
  }
}
if (more()) {
  // @cost.tick 3
}
