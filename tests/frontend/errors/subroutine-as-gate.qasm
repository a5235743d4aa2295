def prepare(float a, qubit q) -> bit { return 0; }
prepare(pi / 2) $0;
bit b = prepare(1) $0;
