cnot $0, $1;
