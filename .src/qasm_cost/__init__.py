"""Proves what an OpenQASM 3 program costs on average."""
