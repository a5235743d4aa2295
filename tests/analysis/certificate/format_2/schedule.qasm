OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit flag = 0;
bit more = 1;
t q[1];
while (more) {
// @cost.tick 1
reset q[0]; h q[0]; more = measure q[0]; if (more) t q[1];
}
