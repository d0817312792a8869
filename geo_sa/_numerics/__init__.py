"""Arithmetic that keeps its digits: rounding, centering and sufficient statistics."""
