// expect: iterations exact = 16 / (1 + 15 * (1 - 0.0002)**8)
//   noise: { t = { z = 0.0001 } }
// expect: expect:wrong exact = (1 - 15 * 0.9998**7 + 15 * 0.9998**8 - 0.9998**15) / (2 + 30 * 0.9998**8)
//   noise: { t = { z = 0.0001 } }
OPENQASM 3.0;
include "stdgates.inc";
// 15-to-1 distillation. `wrong` says that the accepted state is faulty.
qubit[5] q;
bit[4] checks = "1111";
while (checks != 0) {
  reset q;
  h q;
  t q[1];
  t q[2];
  cx q[2], q[1]; cx q[0], q[1]; t q[1]; cx q[2], q[1]; cx q[0], q[1];
  t q[3];
  cx q[3], q[1]; cx q[0], q[1]; t q[1]; cx q[3], q[1]; cx q[0], q[1];
  cx q[3], q[2]; cx q[0], q[2]; t q[2]; cx q[3], q[2]; cx q[0], q[2];
  cx q[2], q[1]; cx q[3], q[1]; t q[1]; cx q[2], q[1]; cx q[3], q[1];
  t q[4];
  cx q[4], q[1]; cx q[0], q[1]; t q[1]; cx q[4], q[1]; cx q[0], q[1];
  cx q[4], q[2]; cx q[0], q[2]; t q[2]; cx q[4], q[2]; cx q[0], q[2];
  cx q[2], q[1]; cx q[4], q[1]; t q[1]; cx q[2], q[1]; cx q[4], q[1];
  cx q[4], q[3]; cx q[0], q[3]; t q[3]; cx q[4], q[3]; cx q[0], q[3];
  cx q[3], q[1]; cx q[4], q[1]; t q[1]; cx q[3], q[1]; cx q[4], q[1];
  cx q[3], q[2]; cx q[4], q[2]; t q[2]; cx q[3], q[2]; cx q[4], q[2];
  cx q[2], q[1]; cx q[3], q[1]; cx q[4], q[1]; cx q[0], q[1]; t q[1]; cx q[2], q[1]; cx q[3], q[1]; cx q[4], q[1]; cx q[0], q[1];
  h q[1:4];
  checks = measure q[1:4];
}
p(pi / 4) q[0];
h q[0];
bit wrong = measure q[0];
