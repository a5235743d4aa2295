"""Finds witnesses for the rules. Nothing here needs to be trusted."""
