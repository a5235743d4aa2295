break;
return;
if (true) { qubit q; }
gate g a { bit b = measure a; }
