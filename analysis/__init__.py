"""CFG to proved bounds."""
