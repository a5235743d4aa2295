// expect: ticks exact
//   at: |0> -> 8; |11> -> 4; |r1> -> 7; |--> -> 3; |rl> -> 7; |10> -> 4; |00> -> 8; |-+> -> 3
//   at: |-1> -> 3
OPENQASM 3.0;
include "stdgates.inc";
// The data qubit is never reset, so every round has another success probability.
qubit data;
qubit anc;
bit hit = 0;
while (!hit) {
  // @cost.tick 1
  reset anc;
  h data;
  t data;
  ch data, anc;
  hit = measure anc;
}
