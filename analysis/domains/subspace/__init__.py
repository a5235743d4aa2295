"""Observables as matrices on the subspaces that runs can reach."""
