"""The two representations of observables: Pauli sums, and matrices on reachable subspaces."""
