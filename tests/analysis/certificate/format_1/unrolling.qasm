OPENQASM 3.0;
include "stdgates.inc";
qubit q;
reset q;
for int i in [1:100] {
  ry(0.01) q;
}
bit b = measure q;
if (b) {
  // @cost.tick
}
