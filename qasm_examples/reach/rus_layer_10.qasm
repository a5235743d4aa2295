// expect: ticks exact = 40/3
//   no-reference: too wide
OPENQASM 3.0;
include "stdgates.inc";
// 10 repeat-until-success rotations on entangled data.
qubit[10] data;
qubit anc;
bit again;
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[0];
  h anc;
  cx anc, data[0];
  t anc;
  h anc;
  again = measure anc;
}
cx data[0], data[1];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[1];
  h anc;
  cx anc, data[1];
  t anc;
  h anc;
  again = measure anc;
}
cx data[1], data[2];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[2];
  h anc;
  cx anc, data[2];
  t anc;
  h anc;
  again = measure anc;
}
cx data[2], data[3];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[3];
  h anc;
  cx anc, data[3];
  t anc;
  h anc;
  again = measure anc;
}
cx data[3], data[4];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[4];
  h anc;
  cx anc, data[4];
  t anc;
  h anc;
  again = measure anc;
}
cx data[4], data[5];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[5];
  h anc;
  cx anc, data[5];
  t anc;
  h anc;
  again = measure anc;
}
cx data[5], data[6];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[6];
  h anc;
  cx anc, data[6];
  t anc;
  h anc;
  again = measure anc;
}
cx data[6], data[7];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[7];
  h anc;
  cx anc, data[7];
  t anc;
  h anc;
  again = measure anc;
}
cx data[7], data[8];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[8];
  h anc;
  cx anc, data[8];
  t anc;
  h anc;
  again = measure anc;
}
cx data[8], data[9];
again = 1;
while (again) {
  // @cost.tick 1
  reset anc;
  h anc;
  t anc;
  cx anc, data[9];
  h anc;
  cx anc, data[9];
  t anc;
  h anc;
  again = measure anc;
}
cx data[9], data[0];
