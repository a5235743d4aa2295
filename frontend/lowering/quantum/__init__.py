"""Gate calls, measurements and resets."""
