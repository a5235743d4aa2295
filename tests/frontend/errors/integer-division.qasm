include "stdgates.inc";
rz(arccos(3 / 5)) $0;
