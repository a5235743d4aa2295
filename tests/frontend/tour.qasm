OPENQASM 3.1;
include "stdgates.inc";
defcalgrammar "openpulse";
/* Every kind of statement, some of them
   spelt oddly. */
const uint[8] width = 0x4;
input int rounds;
output bit[width] result;
qubit[width] q; qreg r[2]; creg c[2];
array[float[64], 2, 2] table = {{.5, 1.}, {1e-3, 1_0.0}};
complex[float[32]] z0 = 1 + 2.5 im;
duration pause = 1.5 µs + durationof({x $0;});
stretch slack;
angle[4] θ = π / 2;
extern decode(bit[2], readonly array[float[64], #dim = 2]) -> bool;
gate turn(a, b,) u, v { rx(a) u; ctrl @ pow(2) @ inv @ rz(-b ** 2) u, v; gphase(a); }
def flip(qubit a, int[32] bias) -> bit {
  if (bias > 0) ry(bias * 0.25) a; else if (bias < 0) { h a; } else reset a;
  return measure a;
}
let pair = q[{0, 2}] ++ r[0:1:1];
for int i in [0:2:width - 1] turn(table[0, 1], θ) q[i], r[0];
for float x in table[1] rz(x) $1;
for uint k in {1, 0b10} { pair[k - 1]; barrier; nop q[k]; }
while (!decode(c, table) && rounds > 0) {
  c[0] = flip(r[1], -1); measure r[0] -> c[1];
  rounds -= 1;
  if (c == "1_1") break;
  if (c[0]) if (c[1]) continue; else x q[0];
}
switch (int[2](c)) {
  case -2, -1 { box[20dt] { delay[slack] q; } }
  default { { result[0:1] = ~c << 1 | c; } }
}
result = measure q; // the end
end;
