gate turn(angle) q { U(angle, 0, 0) q; }
