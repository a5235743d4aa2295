// expect: ticks exact = 25/3
OPENQASM 3.0;
include "stdgates.inc";
// Draw until each of 4 coupons has been seen.
// With k missing, a new one takes 4/k draws: 4 (1 + 1/2 + 1/3 + 1/4).
def flip(qubit a) -> bit {
  reset a;
  h a;
  return measure a;
}
// Uniform on 0..3.
def die4(qubit a) -> int {
  int face = 0;
  if (flip(a)) face += 1;
  if (flip(a)) face += 2;
  return face;
}
qubit coin;
bit[4] seen = "0000";
while (seen != 15) {
  // @cost.tick 1
  int coupon = die4(coin);
  if (coupon == 0) seen[0] = 1;
  if (coupon == 1) seen[1] = 1;
  if (coupon == 2) seen[2] = 1;
  if (coupon == 3) seen[3] = 1;
}
