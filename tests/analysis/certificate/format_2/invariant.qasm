OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit flag = 0;
bit more = 1;
input int n;
int k = 0;
while (k < n) {
// @cost.tick 1
reset q[0]; h q[0]; more = measure q[0]; if (more) k += 2; else k -= 1;
}
