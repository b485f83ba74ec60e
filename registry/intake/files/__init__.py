"""Bytes to text, and text to JSON, YAML or XML."""
