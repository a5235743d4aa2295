include "qdk.inc";
int seen = mresetz_checked($0);
