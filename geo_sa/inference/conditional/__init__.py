"""Permutations with one site held, under every local statistic."""

from ._draws import TABLES
from .engine import ConditionalPermutation, tail_counter

__all__ = ["TABLES", "ConditionalPermutation", "tail_counter"]
