input uint n;
for uint i in [0:n - 1] {}
