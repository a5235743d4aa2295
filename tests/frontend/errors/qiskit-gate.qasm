include "stdgates.inc";
sxdg $0;
