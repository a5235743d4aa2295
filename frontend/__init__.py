"""Text to CFG (decode, parse, check, lower), and bounds back into the text."""
