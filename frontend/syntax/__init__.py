"""Text to statements. The reference parser reads each kind of statement; this package finds them."""
