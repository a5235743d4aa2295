include "hqslib1.inc";
ZZ $0, $1;
