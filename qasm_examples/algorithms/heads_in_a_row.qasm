// expect: iterations exact = 2**(k + 1) - 2
//   at: k=0; k=1; k=3; k=6
// Tosses a quantum coin until it has shown k heads in a row.
OPENQASM 3.0;
include "stdgates.inc";

input uint k;
qubit coin;

def toss(qubit q) -> bit {
  reset q;
  h q;
  return measure q;
}

uint streak = 0;
while (streak < k) {
  bit heads = toss(coin);
  if (heads) streak += 1;
  else streak = 0;
}
