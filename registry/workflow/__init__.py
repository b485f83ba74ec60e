"""The rules of loading, offering and settling, as functions from one pool to the next."""
