"""The error for sound input on which a statistic is undefined."""

from __future__ import annotations


class NoResult(ValueError):
    """The rows are too few, too alike or not linked. Among many, such a one gives NaN."""

    def __init__(self, message: str, n: int = 0) -> None:
        super().__init__(message)
        self.n = n  # the rows that could be used
