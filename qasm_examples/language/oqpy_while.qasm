// expect: iterations exact = (2 + sqrt(2)) * (1 - pauli('Z0'))
OPENQASM 3.0;
bit b;
int[32] n = 0;
b = measure $0;
while (b == 1) {
    rx(pi / 4) $0;
    b = measure $0;
    n += 1;
}
for int i in [0:2] {
    rz(i * 0.1) $0;
    delay[100.0ns] $0;
}
