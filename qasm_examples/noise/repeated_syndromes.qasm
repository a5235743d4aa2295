// expect: iterations exact
//   noise: 0.01
//   at: |0> -> 2.18516039777
OPENQASM 3.0;
include "stdgates.inc";
// A repetition code: its syndrome is measured until two rounds in a row agree.
const int n = 3;
qubit[n] data;
qubit anc;
bit[n - 1] now;
bit[n - 1] before;
bool settled = false;
bool first = true;
reset data;
while (!settled) {
  before = now;
  for int i in [0:n - 2] {
    reset anc;
    cx data[i], anc;
    cx data[i + 1], anc;
    now[i] = measure anc;
  }
  settled = !first && now == before;
  first = false;
}
