OPENQASM 3.0;
include "stdgates.inc";
qubit q;
bit ok = 0;
int tries = 0;
while (!ok && tries < 3) {
  // @cost.tick
  reset q;
  h q;
  ok = measure q;
  tries += 1;
}
