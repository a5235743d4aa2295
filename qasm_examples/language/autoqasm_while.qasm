// expect: iterations no-bound
//   at: theta=1.0
OPENQASM 3.0;
def attempt(int[32] q) -> bit {
    h __qubits__[q];
    bit __bit_2__;
    __bit_2__ = measure __qubits__[q];
    return __bit_2__;
}
input float theta;
bit r;
qubit[2] __qubits__;
rx(theta) __qubits__[0];
bit __bit_0__;
__bit_0__ = measure __qubits__[0];
bit __bit_1__;
__bit_1__ = measure __qubits__[0];
while (__bit_1__) {
    h __qubits__[0];
    cnot __qubits__[0], __qubits__[1];
}
for int i in [0:2 - 1] {
    bit __bit_3__;
    __bit_3__ = attempt(i);
    r = __bit_3__;
}
