"""Vendors' dialects, one in each module. A module is imported only for a file that shows its sign."""
