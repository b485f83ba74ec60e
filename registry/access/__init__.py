"""Who may do what, and what a hospital sees of a pool."""
