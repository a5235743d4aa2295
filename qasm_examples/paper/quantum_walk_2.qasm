// expect: ticks exact = (1 - pauli('Z0')) / 2
OPENQASM 3.0;
include "stdgates.inc";
// Hadamard walk on a 2-circle, absorbed at position 0.
// The initial state is an input; pos is the most significant qubit.
qubit pos;
qubit coin;
bit away;
away = measure pos;
while (away) {
  // @cost.tick 1
  h coin;
  x pos;
  away = measure pos;
}
