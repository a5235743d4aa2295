"""What every subject shares: values, scopes, known facts and the graph under construction."""
