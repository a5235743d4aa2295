"""Writes a Stim circuit as an OpenQASM retry loop. It needs the extra `stim`."""
