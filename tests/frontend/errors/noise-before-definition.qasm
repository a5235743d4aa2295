qubit q;
// @cost.noise bit_flip(0.1) q
def f(qubit a) { reset a; }
