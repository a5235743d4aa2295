OPENQASM 3.0;
include "stdgates.inc";
bit flag = 0;
while (!flag) { reset $0; x $0; flag = measure $0; }
