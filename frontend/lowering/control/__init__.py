"""Branches, loops and subroutine calls."""
