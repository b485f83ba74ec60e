"""Who can give to whom, and why not."""
