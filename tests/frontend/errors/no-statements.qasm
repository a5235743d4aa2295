include "stdgates.inc";
