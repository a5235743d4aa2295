qubit q;
int a = q;
bit b;
reset b;
float c = 1ns;
bit[2] d = "101";
int e = 1.5 & 1;
def f() -> int { return; }
