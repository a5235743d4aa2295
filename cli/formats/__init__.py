"""One renderer for each output format, all over the same results."""
