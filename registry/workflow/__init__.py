"""The rules of loads, offers, outcomes and corrections, as functions from one pool to the next."""
