qreg q[1];
gate flip a { U(pi, 0, pi) a; }
@flip q[0];
