"""The numbers in many texts, read at once from the places that their forms give."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .forms import Form

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_TO_LAYOUT = str.maketrans("123456789", "0" * 9)


class Texts(NamedTuple):
    """Texts, sorted into their layouts."""

    layouts: list[str]
    layout_of: Integers  # each text
    digits: NDArray[np.uint8]  # the characters of all, as if each were a digit
    starts: Integers  # of each text, among those

    @classmethod
    def of(cls, texts: list[str]) -> Texts:
        """One long string is translated much faster than many short ones."""
        joined = "\n".join(texts)
        if joined.count("\n") >= len(texts):
            joined = "\n".join(text.replace("\n", " ") for text in texts)
        each = np.array(joined.translate(_TO_LAYOUT).split("\n"), object)
        layout_of, layouts = pd.factorize(each[: len(texts)])
        sizes = np.array([len(layout) + 1 for layout in layouts], np.int64)[layout_of]
        letters = np.frombuffer(joined.encode("ascii", "replace"), np.uint8)
        digits = letters - np.uint8(ord("0"))
        return cls(layouts.tolist(), layout_of, digits, np.cumsum(sizes) - sizes)


class Fields(NamedTuple):
    """Texts with a form for each layout. Every method gives a value for each text."""

    texts: Texts
    forms: list[Form]

    def width(self, field: str) -> Integers:
        """The characters in a field, or 0."""
        return self._by_text([len(form.word(field)) for form in self.forms])

    def has(self, *fields: str) -> Mask:
        """Whether any of some fields is there."""
        found = [not form.spans.keys().isdisjoint(fields) for form in self.forms]
        return np.array(found, bool)[self.texts.layout_of]

    def meaning(
        self, field: str, meanings: Mapping[str, int], default: int
    ) -> Integers:
        """The number that the word in a field stands for."""
        words = (form.word(field).replace(".", "") for form in self.forms)
        return self._by_text([meanings.get(word, default) for word in words])

    def number(self, field: str, default: int | Integers = 0) -> Integers:
        """The number that the digits in a field spell."""
        numbers = np.zeros(len(self.texts.starts), np.int64)
        if not any(field in form.spans for form in self.forms):
            return numbers + default
        widths = self.width(field)
        starts = self._by_text(
            [form.spans.get(field, (0, 0))[0] for form in self.forms]
        )
        starts += self.texts.starts
        for place in range(widths.max()):
            digits = self.texts.digits.take(starts + place, mode="clip")
            numbers = np.where(place < widths, 10 * numbers + digits, numbers)
        return np.where(widths > 0, numbers, default)

    def _by_text(self, by_layout: list[int]) -> Integers:
        return np.array(by_layout, np.int64)[self.texts.layout_of]
