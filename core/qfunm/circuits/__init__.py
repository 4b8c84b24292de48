"""The circuit tree: small, immutable, and exact in global phase."""
