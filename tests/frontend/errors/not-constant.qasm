int n = 2;
qubit[n] q;
reset q;
