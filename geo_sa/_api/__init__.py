"""Checks of options, limits, warnings, and the shared text of docstrings."""
