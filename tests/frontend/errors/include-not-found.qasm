include "stdgate.inc";
include "device.qasm";
