"""Permutations with one site held, under every local statistic."""

from ._draws import TABLES
from .engine import Conditional, count_tails

__all__ = ["TABLES", "Conditional", "count_tails"]
