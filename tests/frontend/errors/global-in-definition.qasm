def f() { reset q; }
qubit q;
f();
