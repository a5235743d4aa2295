include "stdgates.inc";
qubit q
bit c;
h q
c = measure q;
while (c) { x q }
x q
while (c) { x q; }
x q