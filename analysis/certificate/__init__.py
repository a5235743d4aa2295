"""Certificates: written by the prover, and checked with no search and no solver."""
