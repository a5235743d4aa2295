OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit flag = 0;
bit more = 1;
input float theta;
while (!flag) {
// @cost.tick 1
ry(theta) q[0]; flag = measure q[0];
}
