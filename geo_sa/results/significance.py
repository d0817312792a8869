"""What results share that test each site: a criterion, labels, and their summary."""

from __future__ import annotations

import enum
from abc import abstractmethod
from contextlib import nullcontext
from typing import Any, Self

import numpy as np

from .._api.choices import Permutations
from .._api.options import counted, probability
from .._api.warnings import suppressed_warnings, warn
from ..inference.corrections import CORRECTIONS, at_most, read_correction
from .base import Result
from .labels import (
    CONFIDENCE,
    UNTESTED,
    ClusterLabels,
    Criterion,
    confidence_labels,
    scale_labels,
)


class _Default(enum.Enum):
    OWN = "<the result's>"

    def __repr__(self) -> str:
        return self.value


OWN: Any = _Default.OWN
"""The default of `crit_value` and `correction`, since None means no correction."""


def report_poor_fit(remedy: str) -> None:
    """Warn that labels rest on a normal curve which the values do not fit."""
    warn(
        "These labels are made without permutations, on a normal curve that the values "
        "do not fit.",
        f"The rate of false positives is then not the stated one. {remedy}",
    )


class Significance(Result):
    """A result with a test for each site.

    Attributes
    ----------
    crit_value, correction
        What printing, labels and maps use, unless they are told otherwise.
    """

    permutations: Permutations
    crit_value: float = 0.05
    correction: str | None = None
    _classes: tuple[str, ...]
    _basis: str
    _built_on = "weights"
    _shows_confidence = False
    _adopted = False  # whether p_sim came from esda
    _analytical_p: str | None = None  # its name, if that is the statistic's only test
    _normal_doubt = (
        "they rest on a normal approximation, which is poor for few neighbors"
    )

    @property
    def _names(self) -> tuple[str, ...]:
        return self._classes + UNTESTED

    def _criterion(self, crit_value: float, correction: str | None) -> Criterion:
        alpha = self.crit_value if crit_value is OWN else crit_value
        correction = self.correction if correction is OWN else correction
        return Criterion(probability("crit_value", alpha), read_correction(correction))

    @abstractmethod
    def _label(self, criterion: Criterion) -> ClusterLabels:
        """Call `label_sites` on the result's p-values."""

    def _cluster_labels(
        self,
        crit_value: float = OWN,
        correction: str | None = OWN,
        *,
        quietly: bool = False,
    ) -> ClusterLabels:
        """What every table, summary and map of the result starts from."""
        criterion = self._criterion(crit_value, correction)
        labels = self._label(criterion)
        if not quietly:
            self._report_weak_test(labels, criterion)
        return labels._replace(test=self._test_note())

    def _with_confidence(self) -> Self:
        """Let a new result of hot and cold spots show three levels in its table and map."""
        self._shows_confidence = True
        return self

    @property
    def _maps_confidence(self) -> bool:
        """A level that was given at the call is the map's too."""
        return self._shows_confidence and self.crit_value == CONFIDENCE[95]

    def _by_confidence(self, correction: str | None) -> list[ClusterLabels]:
        return [self._label(Criterion(x, correction)) for x in CONFIDENCE.values()]

    def _labels_with_confidence(
        self, crit_value: float, correction: str | None
    ) -> tuple[ClusterLabels, list[ClusterLabels]]:
        """What `_cluster_labels` and `_by_confidence` give, with no level labeled twice."""
        criterion = self._criterion(crit_value, correction)
        by_level = self._by_confidence(criterion.correction)
        known = dict(zip(CONFIDENCE.values(), by_level, strict=True))
        labels = known.get(criterion.alpha) or self._label(criterion)
        self._report_weak_test(labels, criterion)
        return labels._replace(test=self._test_note()), by_level

    def _mapped_labels(
        self, crit_value: float, correction: str | None
    ) -> ClusterLabels:
        """The labels that a cluster map shows: by confidence, unless a level is given."""
        return self._outlined_and_mapped(crit_value, correction)[1]

    def _outlined_and_mapped(
        self, crit_value: float, correction: str | None
    ) -> tuple[ClusterLabels, ClusterLabels]:
        """The labels of the clusters that a map outlines, and those that it colors by."""
        if not (self._maps_confidence and crit_value is OWN):
            labels = self._cluster_labels(crit_value, correction)
            return labels, labels if labels.scales is None else scale_labels(labels)
        labels, by_level = self._labels_with_confidence(crit_value, correction)
        correction = self._criterion(crit_value, correction).correction
        rule = f"with {CORRECTIONS[correction]}" if correction else "uncorrected"
        mapped = confidence_labels(by_level, f"Confidence, {rule}")
        return labels, mapped._replace(test=labels.test)

    def _require_permutations(self, purpose: str) -> None:
        if self._analytical_p:
            raise ValueError(
                f"{purpose} needs permutations, and {self._title} has none. Its test is "
                f"{self._test_note()}."
            )
        super()._require_permutations(purpose)

    def _adjustment(self, correction: str | None) -> str | None:
        chosen = (self.correction or "fdr") if correction is OWN else correction
        self._report_directed(chosen := read_correction(chosen))
        return chosen

    def _report_weak_test(self, labels: ClusterLabels, criterion: Criterion) -> None:
        """Say so when labels are weaker than they look."""
        self._report_directed(criterion.correction)
        if self._settings.permutations or self._adopted:
            self._report_few_permutations(labels, criterion)
        elif not (self._settings.exact or self._analytical_p):
            self._report_normal_curve(labels)

    def _report_directed(self, correction: str | None) -> None:
        if correction and self.alternative is None and self._analytical_p is None:
            warn(
                f"{CORRECTIONS[correction]} is applied to directed p-values, which take "
                "whichever tail a site lies in.",
                "False positives are then about twice as common as stated. Compute the "
                "statistic again with alternative='two-sided'; or keep these, with "
                "alternative='directed'.",
            )

    def _report_normal_curve(self, labels: ClusterLabels) -> None:
        warn(
            f"These labels are made without permutations, so {self._normal_doubt}.",
            "Compute the statistic again with permutations=999.",
        )

    def _report_few_permutations(
        self, labels: ClusterLabels, criterion: Criterion
    ) -> None:
        tails = 2 if self.alternative == "two-sided" else 1
        draws = self._most_draws()
        least_p = tails / (draws + 1)
        cutoff = labels.cutoff
        correction = criterion.correction
        # FDR's cut-off rises with the discoveries, so it hinders only sites at the floor.
        is_hindered = correction != "fdr" or at_most(labels.p, least_p).any()
        if is_hindered and not at_most(least_p, cutoff):
            rule = f"{CORRECTIONS[correction]} cut-off" if correction else "cut-off"
            enough = 10 ** int(np.ceil(np.log10(tails / cutoff))) - 1
            warn(
                f"With {counted(draws, 'permutation')} no p-value is below "
                f"{least_p:.2g}, so no site can pass the {rule} of {cutoff:.2g}.",
                f"Compute the statistic again with {self._stronger_test(criterion)}"
                f"permutations={enough:_} or more.",
            )

    def _most_draws(self) -> int:
        """The most permutations that any p-value rests on."""
        return int(self.permutations)

    def _stronger_test(self, criterion: Criterion) -> str:
        """The start of a list of remedies for too few permutations."""
        exact = "permutations='exact', or with " * self._could_be_exact()
        if not self._settings.adaptive:
            return f"{exact}permutations='adaptive', or with "
        if criterion == (self.crit_value, self.correction):  # it ran into its limit
            return exact
        alpha, correction = criterion
        return f"crit_value={alpha:g} and correction={correction!r}, or with {exact}"

    def _could_be_exact(self) -> bool:
        return False

    def _test_note(self) -> str:
        if self._adopted:
            return f"esda's p_sim, {counted(int(self.permutations), 'permutation')}"
        if self.permutations:
            return super()._test_note()
        return f"{self._settings.sim_alternative}, normal approximation"

    def _summary_lines(self) -> dict[str, str]:
        lines = {"n": self._size(), self._built_on: self._basis}
        if not (self.permutations or self._analytical_p):
            return lines | {"p_sim": "not computed (0 permutations)"}
        # A cut-off that the caller chose may be out of reach, and zeros would mislead.
        is_default = (self.crit_value, self.correction) == (0.05, None)
        with suppressed_warnings() if is_default else nullcontext():
            labels, mapped = self._outlined_and_mapped(OWN, OWN)
        joint = "with" if self.correction else "at"
        lines[self._analytical_p or "p_sim"] = f"{labels.test}; {joint} {labels.rule}:"
        for code, name in enumerate(labels.names):
            count = np.count_nonzero(labels.codes == code)
            if count or name not in UNTESTED:
                lines[name] = f"{count:,}{_by_shade(code, labels, mapped)}"
        return lines


def _by_shade(code: int, labels: ClusterLabels, mapped: ClusterLabels) -> str:
    """Break a label's count down as the map's legend does, if that tells more."""
    name = labels.names[code]
    if mapped.names == labels.names or name in UNTESTED:
        return ""
    shades = [x for x in mapped.names if x.startswith(f"{name}, ")]
    if name == "Cold Spot":  # which the legend lists from the faintest
        shades.reverse()
    parts = []
    for shade in shades:
        sites = mapped.codes == mapped.names.index(shade)
        if count := np.count_nonzero(sites):
            more = "" if (labels.codes[sites] == code).all() else " more"
            parts.append(f"{count:,}{more} at {shade.removeprefix(f'{name}, ')}")
    kind = "confidence" if labels.scales is None else "scale"
    return f" (by {kind}: {', '.join(parts)})" if parts else ""
