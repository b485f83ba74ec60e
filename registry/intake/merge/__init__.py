"""Laying what the files state over the stored pool."""
