include "stdgates.inc";
qubit[2] a;
qubit[3] b;
cx a, b;
bit[3] c = measure a;
array[int, 2] d = {1};
