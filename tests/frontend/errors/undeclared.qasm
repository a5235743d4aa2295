include "stdgates.inc";
bit done;
while (!dnoe) { reset r; }
float a = sine(1);
h($0);
