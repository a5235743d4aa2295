// expect: gates exact
//   at: |0> -> 3.5; |11> -> 3.5; |10> -> 3.5; |-+> -> 4
OPENQASM 3.0;
include "stdgates.inc";
bit[2] c;
int switch_dummy;
int switch_dummy_0;
qubit[2] q;
h q[0];
h q[1];
c[0] = measure q[0];
c[1] = measure q[1];
switch_dummy = c;
switch (switch_dummy) {
  case 0 {
    x q[0];
  }
  case 1, 2 {
    t q[1];
  }
  default {
    z q[0];
  }
}
switch_dummy_0 = c[0];
switch (switch_dummy_0) {
  case 1 {
    x q[0];
  }
}
