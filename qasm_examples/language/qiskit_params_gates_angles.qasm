// expect: two-qubit exact = 6
//   at: θ=0.1 _w_0_=0.2 _w_1_=0.3
OPENQASM 3.0;
include "stdgates.inc";
input float[64] _w_0_;
input float[64] _w_1_;
input float[64] θ;
gate _my_gate(θ) _gate_q_0, _gate_q_1 {
  ry(θ) _gate_q_0;
  cx _gate_q_0, _gate_q_1;
}
gate rzz(p0) _gate_q_0, _gate_q_1 {
  cx _gate_q_0, _gate_q_1;
  rz(p0) _gate_q_1;
  cx _gate_q_0, _gate_q_1;
}
gate sxdg _gate_q_0 {
  s _gate_q_0;
  h _gate_q_0;
  s _gate_q_0;
}
gate cx_o0 _gate_q_0, _gate_q_1 {
  x _gate_q_0;
  cx _gate_q_0, _gate_q_1;
  x _gate_q_0;
}
gate cs _gate_q_0, _gate_q_1 {
  t _gate_q_0;
  cx _gate_q_0, _gate_q_1;
  tdg _gate_q_1;
  cx _gate_q_0, _gate_q_1;
  t _gate_q_1;
}
bit[1] c;
qubit[4] q;
_my_gate(θ) q[0], q[1];
rzz(_w_1_ + 2*_w_0_) q[0], q[1];
sxdg q[0];
U(0.1, 0.2, 0.3) q[0];
cx_o0 q[0], q[1];
cs q[0], q[1];
rz(pi/4) q[0];
rz(pi/4) q[0];
rz(pi/4) q[0];
rz(0.78539816) q[0];
rz(3*pi/8) q[0];
rz(0.0030679615757712823) q[0];
rz(0.9272952180016123) q[0];
rz(0) q[0];
rz(1.e-07) q[0];
rz(2.0) q[0];
rz(0.3333333333333333) q[0];
rz(9.869604401089358) q[0];
rz(1/(1*pi)) q[0];
rz(pi/4) q[0];
