// expect: iterations exact
//   noise: 0.02
//   at: pairs=0 -> 0; pairs=1 -> 1.07189084426; pairs=6 -> 6.43134506557
OPENQASM 3.0;
include "stdgates.inc";
input uint[32] pairs;
qubit[2] q;
bit[2] m;
uint[32] kept = 0;
while (kept < pairs) {
  reset q;
  h q[0];
  cx q[0], q[1];
  m = measure q;
  if (m[0] == m[1]) kept += 1;
}
