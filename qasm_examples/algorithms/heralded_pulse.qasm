// expect: iterations exact = 1 / sin(theta / 2)**2
//   at: theta=1.0; theta=2.5; theta=-0.7; theta=0.05
// Drives an emitter with a pulse of area theta until a photon heralds that it was excited.
OPENQASM 3.0;
include "stdgates.inc";

input float theta;
qubit emitter;
qubit photon;

bit click = 0;
while (!click) {
  reset emitter;
  reset photon;
  rx(theta) emitter;
  cx emitter, photon;
  click = measure photon;
}
