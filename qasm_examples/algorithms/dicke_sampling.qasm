// expect: iterations tight = 6.92691807389
//   slow: it takes over a second
//   no-reference: too wide
// Samples the Dicke state of 40 qubits with 10 excitations by post-selection: a product state with
// the right mean weight is measured until its weight is exactly right.
OPENQASM 3.0;
include "stdgates.inc";

const int n = 40;
const int k = 10;
const float tilt = 2 * arcsin(sqrt(float(k) / n));
qubit[n] q;

bit[n] c;
while (popcount(c) != k) {
  reset q;
  ry(tilt) q;
  c = measure q;
}
