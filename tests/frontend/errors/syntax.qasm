int a, b;
int end = 1;
rx(pi $0;
cx $0 $1;
if (a = 1) {}
if (a and b) {}
whlie (a) {}
a++;
if a {}
int c = ;
ctrl @x $0, $1;
else {}
while (measure $0) {}
}
while (a) {
