// expect: resets bound <= 4
//   at: target=0 -> 3; target=1 -> 4; target=2 -> 3
OPENQASM 3.0;
// An input names the qubit to flip; only the middle one leads to a reset.
input int[32] target;
qubit[3] __qubits__;
reset __qubits__;
x __qubits__[target];
bit __bit_0__;
__bit_0__ = measure __qubits__[1];
if (__bit_0__) {
    reset __qubits__[1];
}
