"""Follows faults and parities in place of states, and turns a program's measurements into coins."""
