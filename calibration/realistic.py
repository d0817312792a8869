"""Each test on the maps of `cases`, at the settings that the manual recommends."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .cases import CASES, Case
from .checks import ADAPTIVE, EXACT, LEVEL, TWO_SIDED
from .shares import Share, share_of_maps


class Trial(NamedTuple):
    """One test at one setting."""

    test: str
    finds: Callable[[Case], Any]  # whether each site, or the map, is significant
    needs: str = "y"  # a column
    is_recommended: bool = False  # if so, it must hold its level on noise, or warn
    maps: int = 40

    def share(self, name: str, maps: int | None = None) -> Share | None:
        """The share of maps with a significant result; None if the test cannot apply.

        If a pattern is planted, only the sites inside it count.
        """
        if self.needs not in CASES[name](np.random.default_rng(0)).table:
            return None

        def finds(seed: int) -> Any:
            np.random.seed(seed % 2**32)
            case = CASES[name](np.random.default_rng(seed))
            found = np.asarray(self.finds(case))
            return found if case.planted is None else found[case.planted]

        return share_of_maps(finds, f"{self.test} {name}", maps or self.maps, LEVEL)


def _call(method: str, columns: Any, options: dict[str, Any], case: Case) -> Any:
    table = case.table
    if "y" in table:
        table = table.assign(
            high=table["y"] > table["y"].quantile(0.8),
            positive=table["y"] - table["y"].min(),
        )
    if method not in ("statistic", "local_statistic", "correlation"):
        options = options | {"w": case.w}
    return getattr(table.sa, method)(*columns, n_jobs=1, **options)


def _global(method: str, *columns: Any, p: str = "p_value", **keywords: Any) -> Trial:
    options = TWO_SIDED | ({} if method == "correlation" else {"permutations": 199})
    call = partial(_call, method, columns or ("y",), options)
    name = method if p == "p_value" else f"{method}, {p}"
    return Trial(
        name, lambda case: getattr(call(case), p) <= LEVEL, maps=100, **keywords
    )


def _local(name: str, options: dict[str, Any], *columns: Any, **keywords: Any) -> Trial:
    call = partial(_call, name.partition(",")[0], columns or ("y",), options)
    return Trial(name, lambda case: call(case).significant(), **keywords)


def _multiscale(case: Case) -> Any:
    return _call(
        "multiscale_hot_spots", ("y",), case.precision or {}, case
    ).significant()


def _emerging(case: Case) -> Any:
    labels = case.table.sa.emerging_hot_spots("count", "month", "cell").label
    return np.isin(
        labels, ["New Hot Spot", "Intensifying Hot Spot", "Consecutive Hot Spot"]
    )


def _change(case: Case) -> Any:
    return case.table.sa.local_change("count", "month", "cell").significant()


_COUNTS = "events", "population"

GLOBAL = [
    _global("statistic"),
    _global("statistic", p="p_robust", is_recommended=True),
    _global("moran"),
    _global("moran", p="p_robust", is_recommended=True),
    _global("moran_rate", *_COUNTS, is_recommended=True),
    _global("geary"),
    _global("getis_ord", "positive"),
    _global("gamma"),
    _global("join_counts", "high"),
    _global("moran_residuals", "y", ["x"]),
    _global("moran_bv", "x", "y"),
    _global("lee", "x", "y"),
    _global("correlation", "x", "y"),
]
LOCAL = [
    Trial("multiscale_hot_spots, told the precision", _multiscale, is_recommended=True),
    _local(
        "multiscale_hot_spots, with a population",
        {},
        *_COUNTS,
        needs="events",
        is_recommended=True,
    ),
    _local("multiscale_hot_spots, values alone", {}, is_recommended=True),
    _local("hot_spots", {}, is_recommended=True),
    _local(
        "hot_spots, with a population",
        {},
        *_COUNTS,
        needs="events",
        is_recommended=True,
    ),
    _local("local_moran", EXACT),
    _local("local_moran_bv", EXACT, "x", "y"),
    _local("local_moran_rate", ADAPTIVE, *_COUNTS, needs="events", maps=20),
    _local("local_join_counts", {"permutations": "exact", "correction": "fdr"}, "high"),
    _local("local_geary", ADAPTIVE, maps=20),
    _local("local_geary, two variables", ADAPTIVE, ["x", "y"], maps=20),
    _local("local_gamma", ADAPTIVE | {"standardize": True}, maps=20),
    _local("local_lee", ADAPTIVE, "x", "y", maps=10),
    _local("local_statistic", ADAPTIVE, maps=10),
    _local("gs_star", ADAPTIVE, maps=10),
    _local("losh", {"correction": "fdr"}),
]
IN_TIME = [
    Trial("local_change", _change, "count", maps=200),
    Trial("emerging_hot_spots, new or growing", _emerging, "count"),
]

TABLES = [
    (GLOBAL, ["Unequal precision", "Raw rates"], []),
    (
        LOCAL,
        ["Unequal precision", "Raw rates", "Weighted events", "Cut border cells"],
        ["Small and strong", "Broad and weak", "Beside an outlier", "Rare cases"],
    ),
    (IN_TIME, ["A rise everywhere", "Places that drift"], ["A local rise"]),
]
"""Some trials, the cases of noise that they meet, and the planted ones."""
