include “stdgates.inc”;
int a = −1;
# a remark
