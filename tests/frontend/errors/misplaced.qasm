break;
return;
if (true) { qubit q; }
gate g a { int n; }
