OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit flag = 0;
bit more = 1;
while (more) {
// @cost.tick 1
reset q; h q[0]; cx q[0], q[1]; flag = measure q[0]; more = measure q[1]; more ^= flag;
}
