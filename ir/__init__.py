"""The control-flow graph and the values that every stage shares."""
