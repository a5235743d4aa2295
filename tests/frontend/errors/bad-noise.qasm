qubit[2] q;
// @cost.noise bit_flip(1.5) q[0]
// @cost.noise phase_flip(-0.1) q
// @cost.noise pauli_channel(0.5, 0.4, 0.2) q[0]
// @cost.noise bit_flip(1/0) q[0]
