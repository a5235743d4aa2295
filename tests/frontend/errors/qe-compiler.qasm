input int shots = 10;
