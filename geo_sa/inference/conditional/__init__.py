"""Permutations with one site held, under every local statistic."""

from ._draws import TABLES
from .engine import ConditionalPermutation, count_tails

__all__ = ["TABLES", "ConditionalPermutation", "count_tails"]
