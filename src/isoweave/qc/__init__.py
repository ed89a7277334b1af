"""Where a sample's reads went, the self-check, and what is amiss with a sample."""
