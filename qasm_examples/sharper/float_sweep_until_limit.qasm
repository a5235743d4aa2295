// expect: resets tight = 5.46376238356
OPENQASM 3.0;
// An angle is swept up to a limit, and each 1 costs a reset.
qubit[1] __qubits__;
float[64] theta = 0.5;
while (theta < 2.25) {
    reset __qubits__[0];
    rx(theta) __qubits__[0];
    bit __bit_0__;
    __bit_0__ = measure __qubits__[0];
    if (__bit_0__) {
        reset __qubits__[0];
    }
    theta = theta + 0.5;
}
