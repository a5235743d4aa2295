qubit q[2];
