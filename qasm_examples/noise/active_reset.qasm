// expect: iterations exact
//   noise: { x = 0.002, measure = { read_0_as_1 = 0.01, read_1_as_0 = 0.04 } }
//   at: |0> -> 0.0197894666463; |1> -> 0.980227248341; |+> -> 0.500008357494
OPENQASM 3.0;
include "stdgates.inc";
qubit q;
bit up = measure q;
while (up) {
  x q;
  up = measure q;
}
