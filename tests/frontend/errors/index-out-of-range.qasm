qubit[2] q;
reset q[2];
reset q[1:0];
for int i in [0:3] { reset q[i]; }
