"""Random programs, and the comparison of qasm-cost's answers for them with the reference interpreter."""
