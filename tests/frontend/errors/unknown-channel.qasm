qubit q;
// @cost.noise depolarising(0.01) q
// @cost.noise h q
