measure_ff(0) $0;
