"""From p-values to labels, for the sites of a table and the cells of a raster alike."""

from __future__ import annotations

import enum
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._api.options import counted, probability
from .._api.warnings import warn
from .._kernels import Array
from ..inference.corrections import CORRECTIONS, at_most, read_correction
from .base import Result

UNTESTED = ("Insignificant", "Isolated", "Undefined")

_EVERY_SITE = 0.5  # a cut-off from which a site passes in one tail or the other


class _Default(enum.Enum):
    OWN = "<the result's>"

    def __repr__(self) -> str:
        return self.value


OWN: Any = _Default.OWN
"""The default of `crit_value` and `correction`, since None means no correction."""


class Criterion(NamedTuple):
    """What counts as significant."""

    alpha: float
    correction: str | None

    def rule(self, limit: float | None) -> str:
        """In words, with the greatest p-value that passes if there is just one."""
        if self.correction is None:
            return f"p ≤ {self.alpha:g}, uncorrected"
        rule = f"{CORRECTIONS[self.correction]} at {self.alpha:g}"
        return rule if limit is None else f"{rule} (p ≤ {limit:.2g})"


def site_kinds(
    classes: Array, class_tails: tuple[int, ...], tails: Array | None
) -> Array:
    """Each site's class, with its bits inverted if its test is about the other tail.

    Beside an outlier, neighbors can be unusually high and yet below the mean.
    """
    kinds = classes.astype(np.int8)
    if not class_tails or tails is None:
        return kinds
    return np.where(np.array(class_tails, np.int8)[kinds] == tails, kinds, ~kinds)


def label_codes(kinds: Array, p: Array, limit: Any, classes: int) -> Array:
    """Each site's place among its statistic's classes and then `UNTESTED`.

    A site with no test has its code for its kind already.
    """
    found = at_most(p, limit) & ((kinds >= 0) | (limit >= _EVERY_SITE))
    own = np.maximum(kinds, ~kinds)
    return np.where(found | (kinds > classes), own, np.int8(classes))


class Significance(Result):
    """A result with a test for each site.

    Attributes
    ----------
    crit_value, correction
        What printing, labels and maps use, unless they are told otherwise.
    """

    crit_value: float = 0.05
    correction: str | None = None
    _classes: tuple[str, ...]
    _basis: str
    _built_on = "weights"
    _adopted = False  # whether p_sim came from esda
    _analytical_p: str | None = None  # its name, if that is the statistic's only test
    _normal_doubt: str | None = (
        "they rest on a normal approximation, which is poor for few neighbors"
    )

    @property
    def _names(self) -> tuple[str, ...]:
        return self._classes + UNTESTED

    def _criterion(self, crit_value: Any, correction: Any) -> Criterion:
        alpha = self.crit_value if crit_value is OWN else crit_value
        correction = self.correction if correction is OWN else correction
        return Criterion(probability("crit_value", alpha), read_correction(correction))

    def _adjustment(self, correction: Any) -> str | None:
        chosen = (self.correction or "fdr") if correction is OWN else correction
        return read_correction(chosen)

    @property
    def _prints_quietly(self) -> bool:
        """A cut-off that the caller chose may be out of reach, and zeros would mislead."""
        return (self.crit_value, self.correction) == (0.05, None)

    def _report_weak_test(self, p: Array, limit: float, correction: str | None) -> None:
        if not self.permutations:
            if self._normal_doubt:
                warn(
                    f"These labels are made without permutations, so {self._normal_doubt}.",
                    "Compute the statistic again with permutations=999.",
                )
            return
        if self._settings.exact:
            return
        tails = 2 if self.alternative == "two-sided" else 1
        floor = tails / (self.permutations + 1)
        if not at_most(floor, limit) and (
            correction != "fdr" or at_most(p, floor).any()
        ):
            rule = f"{CORRECTIONS[correction]} cut-off" if correction else "cut-off"
            exact = "permutations='exact', or with " * self._could_be_exact()
            enough = 10 ** int(np.ceil(np.log10(tails / limit))) - 1
            warn(
                f"With {counted(self.permutations, 'permutation')} no p-value is below "
                f"{floor:.2g}, so no site can pass the {rule} of {limit:.2g}.",
                f"Compute the statistic again with {exact}permutations={enough:_} or more.",
            )

    def _could_be_exact(self) -> bool:
        return False

    def _test_note(self) -> str:
        if self._adopted:
            return f"esda's p_sim, {counted(self.permutations, 'permutation')}"
        if self.permutations:
            return super()._test_note()
        return f"{self._settings.sim_alternative}, normal approximation"

    def _summary_with(self, count: Callable[[], tuple[str, Array]]) -> dict[str, str]:
        """The printed form. `count` gives the rule, and the sites with each label."""
        facts = {"n": self._size(), self._built_on: self._basis}
        if not (self.permutations or self._analytical_p):
            return facts | {"p_sim": "not computed (0 permutations)"}
        rule, counts = count()
        joint = "with" if self.correction else "at"
        facts[self._analytical_p or "p_sim"] = f"{self._test_note()}; {joint} {rule}:"
        return facts | {
            name: f"{count:,}"
            for name, count in zip(self._names, counts, strict=True)
            if count or name not in UNTESTED
        }
