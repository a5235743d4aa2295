cnot $0, $1;
gpi(0.25) $0;
