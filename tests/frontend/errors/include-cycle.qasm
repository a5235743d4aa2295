include "include-cycle.qasm";
