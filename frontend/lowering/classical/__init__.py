"""Classical values: expressions, types, declarations and storage."""
