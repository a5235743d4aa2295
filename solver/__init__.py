"""Linear constraint systems, Handelman certificates and the pySMT backends."""
