// expect: ticks exact = 2 - pauli('X0')
OPENQASM 3.0;
include "stdgates.inc";
// Toss until tails; the first toss depends on the input state.
qubit q;
bit heads = 1;
while (heads) {
  // @cost.tick 1
  h q;
  heads = measure q;
}
