"""Permutation engines, p-values and multiple-testing corrections."""
