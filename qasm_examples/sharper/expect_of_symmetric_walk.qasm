// expect: expect:position exact = 0
//   at: n=0; n=1; n=6
// A fair walk of n steps ends at 0 on average.
OPENQASM 3.0;
include "stdgates.inc";
input uint[16] n;
qubit q;
int position = 0;
for int i in [1:n] {
  reset q;
  h q;
  bit c = measure q;
  if (c) { position += 1; } else { position -= 1; }
}
