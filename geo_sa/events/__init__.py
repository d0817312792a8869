"""Points and dates become cells, steps and counts."""

from .counts import aggregate

__all__ = ["aggregate"]
