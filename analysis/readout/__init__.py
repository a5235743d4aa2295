"""Turns an expectation into the expression and the numbers that users read."""
