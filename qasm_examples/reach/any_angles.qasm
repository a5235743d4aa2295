// expect: ticks tight
//   at: |0> -> 2.43729763058; |111> -> 1.61595193227; |l1l> -> 1.50095625652
//   at: |l-+> -> 2.18134519493; |+++> -> 2.07866994673; |0rl> -> 1.55745745135
//   at: |0l-> -> 1.94706752247; |lrr> -> 2.68065469297; |010> -> 2.31161212901
OPENQASM 3.0;
include "stdgates.inc";
// Arbitrary rotations on qubits that keep their state.
qubit[3] q;
bit hit = 0;
while (!hit) {
  // @cost.tick 1
  ry(0.7) q[0];
  cx q[0], q[1];
  U(1.1, 0.3, -0.4) q[1];
  crx(2.0) q[1], q[2];
  rx(0.3) q[2];
  hit = measure q[2];
}
