"""Printed text that a console or a file can hold, whatever its encoding.

On Windows a file gets cp1252 by default, which has no Greek and few signs of mathematics.
"""

from __future__ import annotations

import re
import sys
import unicodedata

_SPELLINGS = {
    "χ²": "chi-square",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "−": "-",
    "→": "->",
    "√": "sqrt",
    "∞": "inf",
}
_LONE_GREEK_LETTER = r"(?<![^\W\d_])[Α-ΡΣ-Ωα-ω](?![^\W\d_²³])"
_SYMBOL = re.compile("|".join([*_SPELLINGS, _LONE_GREEK_LETTER]))


def spelled_out(text: str) -> str:
    """Write symbols in ASCII: 'p <= 0.05', 'tau'. Words of any script stay as they are."""
    return _SYMBOL.sub(lambda found: _spelling(found[0]), text)


def _spelling(symbol: str) -> str:
    if symbol in _SPELLINGS:
        return _SPELLINGS[symbol]
    name = unicodedata.name(symbol).split()[-1].replace("LAMDA", "LAMBDA")
    return name.title() if symbol.isupper() else name.lower()


def printable(text: str) -> str:
    """Escape what standard output cannot encode, as a column's name may hold."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
