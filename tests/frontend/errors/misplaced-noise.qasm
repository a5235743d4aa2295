qubit q;
reset q; // @cost.noise bit_flip(0.1) q
