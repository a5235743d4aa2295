"""Which states does a run from the start pass through? Follows concrete values and state vectors."""
