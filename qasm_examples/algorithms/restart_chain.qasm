// expect: iterations exact = 4 * ((4 / 3)**n - 1)
//   at: n=0; n=1; n=4
// A chain of n heralded rotations, each of which works with probability 3/4.
// A failure spoils the data, so the chain starts again from its first step.
OPENQASM 3.0;
include "stdgates.inc";

input uint n;
qubit data;
qubit herald;

def heralded_step(qubit d, qubit a) -> bit {
  reset a;
  ry(pi / 3) a;
  cz a, d;
  rx(0.4) d;
  return measure a;
}

reset data;
uint done = 0;
while (done < n) {
  bit failed = heralded_step(data, herald);
  if (failed) {
    reset data;
    done = 0;
  } else {
    done += 1;
  }
}
