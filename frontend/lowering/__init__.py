"""Statements to the CFG. Names and types are checked on the way, in code that cannot run too."""
