include "stdgates.inc";
H $0;
swop $0, $1;
gate g a { g a; }
