"""Speed and memory of qasm-cost, beside the paper's tool and other estimators. Run `python -m benchmarks`."""
