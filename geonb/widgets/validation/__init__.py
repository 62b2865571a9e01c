"""The validation widget."""
