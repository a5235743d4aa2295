OPENQASM 3.0;
include "stdgates.inc";
qubit[2] q;
bit flag = 0;
bit more = 1;
input uint[8] n;
while (more) {
// @cost.tick 1
more = 0;
for int i in [1:n] { reset q[0]; h q[0]; flag = measure q[0]; if (flag) more = 1; }
}
