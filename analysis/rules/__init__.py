"""The proof rules. Each checks a witness and searches for nothing."""
