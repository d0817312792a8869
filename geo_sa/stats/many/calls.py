"""One call of a statistic for each of many columns or groups, and their table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._api.no_result import NoResult
from ..._api.options import counted, few
from ..._api.warnings import merged_warnings, warn, warnings_about
from ..._kernels import tracked
from ...inference.permutation import EXACT
from ...inference.random import read_seed
from ...inputs.panel.places import reusing


def with_one_seed(options: dict[str, Any]) -> dict[str, Any]:
    """Draw the seed once, so that each call equals the single one with that seed."""
    permutations = options.get("permutations")
    draws = permutations and str(permutations).lower() != EXACT
    return options | {"seed": read_seed(options.get("seed"))} if draws else options


def row_of(statistic: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """Keep only the row of a global result, since each holds weights of its own."""
    result = statistic(*args, **options)
    return result if isinstance(result, pd.DataFrame) else result._row()


def outcomes(calls: Sequence[Callable[[], Any]], subjects: Sequence[str]) -> list[Any]:
    """The result of each call, or its `NoResult`. Each kind of warning is given once."""
    found = []
    with merged_warnings(), reusing():
        for call, subject in tracked(zip(calls, subjects, strict=True), "results"):
            with warnings_about(subject):
                try:
                    found.append(call())
                except NoResult as reason:
                    found.append(reason.with_traceback(None))
    return found


def report_failures(found: list[Any], keys: pd.Index, noun: str) -> None:
    """Warn once of all the outcomes that are no result, with the reason for the first."""
    failed = [place for place, each in enumerate(found) if isinstance(each, NoResult)]
    if failed:
        warn(
            f"The result is NaN for {counted(len(failed), noun)} ({few(keys[failed])}): "
            "constant, or with too few values.",
            f"The others are not affected. For the first: {found[failed[0]]}",
        )


def table_of(found: list[Any], keys: pd.Index) -> pd.DataFrame:
    """Tabulate the rows of global results. A `NoResult` has only its ``n``."""
    rows = [
        {"statistic": np.nan, "n": each.n} if isinstance(each, NoResult) else each
        for each in found
    ]
    return pd.DataFrame(rows, keys, list(max(rows, key=len)))
