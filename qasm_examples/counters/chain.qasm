// expect: ticks bound <= min(148 * (k + 3), 30 * max(k, 12) - 82)
//   at: k=0 -> 0; k=1 -> 37; k=5 -> 67.6436903499; k=12 -> 138.931909329
OPENQASM 3.0;
include "stdgates.inc";
// A CZ gate that works one time in four, and otherwise measures both qubits.
def fuse(qubit a, qubit b, qubit[2] anc) -> bool {
  // @cost.tick 1
  reset anc;
  h anc;
  bit[2] m = measure anc;
  if (m == 3) {
    cz a, b;
    return true;
  }
  measure a;
  measure b;
  return false;
}
def pair(qubit a, qubit b, qubit[2] anc) {
  bool linked = false;
  while (!linked) {
    reset a;
    reset b;
    h a;
    h b;
    linked = fuse(a, b, anc);
  }
}
def chain4(qubit[4] q, qubit[2] anc) {
  bool joined = false;
  while (!joined) {
    pair(q[0], q[1], anc);
    pair(q[2], q[3], anc);
    joined = fuse(q[1], q[2], anc);
  }
}
qubit[4] q;
qubit[2] anc;
input int k;
int length = 0;
while (k > length && length >= 0) {
  chain4(q, anc);
  // @cost.tick 1
  reset anc;
  h anc;
  bit[2] m = measure anc;
  if (m == 3) length += 4;
  else length -= 1;
}
