"""What all results share: their printed forms, and the permutation test's summary."""

from __future__ import annotations

import html
from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._api.aliases import Graph, W
from .._api.choices import Permutations
from .._api.keywords import no_such_attribute
from .._api.options import counted, number_text
from ..inference.permutation import Settings
from ..inputs.neighbors.weights import Weights
from ..inputs.rows import Rows
from ..storage import Storable
from .printing import printable, spelled_out

_PRINTED_ROWS = 30


def cell_text(value: float) -> str:
    """Write a number of a printed table."""
    return number_text(value, 4) if abs(value) >= 9999.5 else f"{value:.4g}"


class Result(Storable, ABC):
    """A statistic, with what it was computed on.

    Attributes
    ----------
    n : int
        The number of rows used.
    n_omitted : int
        The number of rows left out for a missing value or location.
    name : hashable
        The variable's name, if it had one.
    permutations, alternative, seed
        The settings of the test. `seed` reproduces it, even if none was given.
    """

    name: Hashable
    n: int
    n_omitted: int
    permutations: Permutations | None  # None until a lazy cube has chosen its test
    alternative: str | None
    seed: int | None
    _title = ""
    _caution = ""  # what a reader may wrongly take the test for
    _weights: Weights

    def _record(self, name: Hashable, rows: Rows, settings: Settings) -> None:
        self.name = name
        self._rows = rows
        self.n = rows.n
        self.n_omitted = rows.total - rows.n
        self._take_settings(settings)

    def _take_settings(self, settings: Settings) -> None:
        self._settings = settings
        self.permutations = settings.as_given
        self.alternative = settings.alternative
        self.seed = settings.seed

    @cached_property
    def w(self) -> W | Graph:
        """The weights as used, among the kept rows: a new libpysal `W` or `Graph`."""
        if not hasattr(self, "_weights"):
            raise AttributeError(
                f"{type(self).__name__} is not computed from one set of weights. "
                "For those of a frame, call gdf.sa.weights()."
            )
        return self._weights.to_libpysal()

    @abstractmethod
    def _summary_lines(self) -> dict[str, str]:
        """The lines of the printed form."""

    def _about_values(self) -> dict[str, str]:
        """Lines on what was analyzed, to print after `n`."""
        return {}

    def _printed_table(self) -> pd.DataFrame | None:
        """What to print below those lines."""
        return None

    @property
    def _fitted(self) -> bool:
        """False only for one of esda's estimators, before its `fit`."""
        return True

    def _heading(self) -> str:
        return self._title if self.name is None else f"{self._title} of {self.name}"

    def _size(self) -> str:
        omitted = (
            f" ({counted(self.n_omitted, 'row')} omitted)" if self.n_omitted else ""
        )
        return f"{self.n:,}{omitted}"

    def _test_note(self) -> str:
        if self._settings.adaptive:
            test = "adaptive permutations"
        elif self._settings.exact:
            test = "exact"
        else:
            test = counted(int(self.permutations or 0), "permutation")
        return f"{self._settings.sim_alternative}, {test}"

    def _require_permutations(self, purpose: str) -> None:
        if not self.permutations:
            raise ValueError(
                f"{purpose} needs permutations. Compute it again with permutations=999."
            )

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if not (self._fitted or name.startswith("__")):
                raise AttributeError(f"There is no {name!r} yet: call fit() first.")
            if hasattr(type(self), name):
                # A property failed, and its own error says why.
                return object.__getattribute__(self, name)
            if name.endswith("sim") and vars(self).get("permutations") == 0:
                raise AttributeError(
                    f"There is no {name!r}, since this was computed with permutations=0."
                )
            raise no_such_attribute(self, name, type(self).__name__)

    def _printed(self) -> tuple[str, dict[str, str], pd.DataFrame | None]:
        if not self._fitted:
            return self._title, {"state": "not fitted"}, None
        lines: dict[str, str] = {}
        for key, text in self._summary_lines().items():
            if key == "p_sim":
                lines |= self._seed_line()
            lines[key] = text
            if key == "n":
                lines |= self._about_values()
        lines |= self._seed_line()  # last, if there is no p_sim
        if self._caution:
            lines["note"] = self._caution
        return self._heading(), lines, self._printed_table()

    def _seed_line(self) -> dict[str, str]:
        """The seed, if anything was drawn from it."""
        is_random = self.seed is not None and self._settings.permutations > 0
        return {"seed": str(self.seed)} if is_random else {}

    def __repr__(self) -> str:
        heading, lines, table = self._printed()
        lines = {spelled_out(key): spelled_out(text) for key, text in lines.items()}
        width = max(map(len, lines))
        parts = [f"  {key:<{width}}  {value}" for key, value in lines.items()]
        if table is not None:
            table = table.rename(columns=lambda name: spelled_out(str(name)))
            parts.append(
                table.to_string(float_format=cell_text, max_rows=_PRINTED_ROWS)
            )
        return printable("\n".join([spelled_out(heading), *parts]))

    def _repr_html_(self) -> str:
        heading, lines, table = self._printed()
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{html.escape(key)}</th><td "
            f"{left}>{html.escape(value)}</td></tr>"
            for key, value in lines.items()
        )
        # Jupyter runs MathJax over HTML output, except within these classes.
        summary = (
            '<table class="tex2jax_ignore mathjax_ignore"><thead><tr>'
            f'<th colspan="2" {left}>{html.escape(heading)}</th></tr></thead>'
            f"<tbody>{rows}</tbody></table>"
        )
        if table is None:
            return summary
        return summary + table.to_html(float_format=cell_text, max_rows=_PRINTED_ROWS)
