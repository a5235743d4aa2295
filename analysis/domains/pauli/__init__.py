"""Observables as sparse sums of Pauli words."""
