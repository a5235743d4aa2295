qubit q;
#pragma braket noise bit_flip(0.1) q
