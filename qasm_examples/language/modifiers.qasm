// expect: ticks exact = 4 - 2 * sqrt(2)
OPENQASM 3.0;
include "stdgates.inc";
// A global phase becomes a relative one under ctrl.
gate quarter a { gphase(pi / 2); }
qubit[2] q;
bit hit = 0;
while (!hit) {
  // @cost.tick 1
  reset q;
  h q[0];
  ctrl @ quarter q[0], q[1];
  inv @ pow(3) @ t q[0];
  crz(pi) q[0], q[1];
  h q[0];
  hit = measure q[0];
}
