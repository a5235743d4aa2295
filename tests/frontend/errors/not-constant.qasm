int n = 2;
qubit[n] q;
reset q;
input int width;
bit[width] c;
