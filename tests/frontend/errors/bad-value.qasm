int a = 1 / 0;
float b = sqrt(-1);
for int i in [0:0:3] {}
qubit[-1] q;
int c = 2 ** -1;
