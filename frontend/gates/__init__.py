"""The library gates, and what modifiers make of them."""
