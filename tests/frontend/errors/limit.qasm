qubit[1000000000] q;
int a = 9 ** 9 ** 9;
