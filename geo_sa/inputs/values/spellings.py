"""One name that is written in two ways would count as two places, groups or categories."""

from __future__ import annotations

import unicodedata
from collections import defaultdict

import pandas as pd

from ..._api.warnings import warn


def warn_of_spellings(names: pd.Index, what: str) -> None:
    """Warn if distinct names differ only in case, spaces, a last period or encoding."""
    if pd.api.types.is_numeric_dtype(names):
        return
    spellings = defaultdict(list)
    for name in names:
        if isinstance(name, str):
            spellings[_plain(name)].append(name)
    for alike in spellings.values():
        if len(alike) > 1:
            warn(
                f"The {what} {alike[0]!a} and {alike[1]!a} look like one name.",
                "They count as two. If they are one, spell them alike.",
            )
            return


def _plain(name: str) -> str:
    words = unicodedata.normalize("NFKC", name).casefold().split()
    return " ".join(words).removesuffix(".")
