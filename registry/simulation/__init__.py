"""Population models, and Monte Carlo studies of the mechanisms."""
