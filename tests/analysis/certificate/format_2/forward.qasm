OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit flag = 0;
bit more = 1;
while (more) {
// @cost.tick 1
ry(0.7) q[0]; cx q[1], q[0]; more = measure q[0];
}
while (more) {
// @cost.tick 50
reset q[0]; h q[0]; more = measure q[0];
}
