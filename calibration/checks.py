"""Every test of geo_sa, with its defaults and with the settings that the manual recommends."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

import geo_sa

from .maps import PLANTED, Draw, region

LEVEL = 0.05
DIRECTED = 0.10
"""The known level of esda's directed p-value."""

TWO_SIDED = {"alternative": "two-sided"}
FDR = TWO_SIDED | {"correction": "fdr"}
EXACT = FDR | {"permutations": "exact"}
ADAPTIVE = FDR | {"permutations": "adaptive"}
CURVE = FDR | {"permutations": 0}


class Check(NamedTuple):
    """One test at one setting."""

    test: str
    setting: str
    level: float
    of: str  # "maps" or "sites": what the level is a share of
    finds: Callable[[Draw], Any]  # whether each site, or the map, is significant
    maps: int = 200

    def maps_of(self, kind: str) -> int:
        """Fewer for the rates of rare events, on which the exact test is slowest."""
        is_exact = "exact, " in self.setting or (
            self.test.endswith("hot_spots")
            and "multiscale" not in self.test
            and "population" not in self.setting
        )
        is_rate = kind == "rare events" and "aggregate" not in self.test
        is_rate |= kind == "sparse counts" and self.test == "local_moran_rate"
        return 20 if is_exact and is_rate else self.maps


_ARGUMENTS = {
    "moran_rate": ("events", "population"),
    "local_moran_rate": ("events", "population"),
    "risk hot_spots": ("events", "population"),
    "risk multiscale_hot_spots": ("events", "population"),
    "moran_residuals": ("y", ["x"]),
    "moran_bv": ("x", "y"),
    "local_moran_bv": ("x", "y"),
    "lee": ("x", "y"),
    "local_lee": ("x", "y"),
    "correlation": ("x", "y"),
    "join_counts": ("high",),
    "local_join_counts": ("high",),
    "multivariate local_geary": (["x", "y"],),
    "gs_star": ("y", 20_000, 70_000),
}
_NO_WEIGHTS = {"statistic", "local_statistic", "correlation", "correlogram", "gs_star"}
_NO_SEED = {"correlation", "losh", "multiscale_hot_spots", "risk multiscale_hot_spots"}


def _result(test: str, name: str, options: dict[str, Any], draw: Draw) -> Any:
    table = draw.table(name)
    if test == "getis_ord":
        table["y"] -= min(table["y"].min(), 0)
    options = options | {"n_jobs": 1}
    options |= {} if test in _NO_WEIGHTS else {"w": region(name).w}
    options |= {} if test in _NO_SEED else {"seed": draw.seed}
    method = getattr(table.sa, test.split()[-1])
    return method(*_ARGUMENTS.get(test, ("y",)), **options)


def _on_table(
    test: str, name: str, options: dict[str, Any], read: Callable[[Any], Any]
) -> Callable[[Draw], Any]:
    return lambda draw: read(_result(test, name, options, draw))


def _passes(result: Any, name: str = "p_value") -> Any:
    return getattr(result, name) <= LEVEL


def _labeled(result: Any) -> Any:
    return result.significant()


def _global() -> Iterator[Check]:
    permuted = "statistic moran geary getis_ord gamma join_counts moran_residuals"
    for test in [*permuted.split(), "moran_bv", "lee", "moran_rate"]:
        name = "US" if test == "moran_rate" else "Georgia"
        check = partial(_on_table, test, name, read=_passes)
        yield Check(test, "default", DIRECTED, "maps", check({}))
        yield Check(test, "two-sided", LEVEL, "maps", check(TWO_SIDED))
        if test not in ("gamma", "moran_bv"):  # which have no analytical test
            analytical = check(TWO_SIDED | {"permutations": 0})
            yield Check(test, "two-sided, no permutations", LEVEL, "maps", analytical)
    exact = partial(_passes, name="p_exact")
    finds = _on_table("moran_residuals", "Georgia", {"permutations": 0}, exact)
    yield Check("moran_residuals", "p_exact", LEVEL, "maps", finds)
    for test in "statistic", "moran":
        robust = partial(_passes, name="p_robust")
        finds = _on_table(test, "Georgia", {"permutations": 0}, robust)
        yield Check(test, "p_robust", LEVEL, "maps", finds)
        yield Check(test, "compare", LEVEL, "maps", partial(_differs_from_noise, test))
    finds = _on_table("correlation", "Georgia", {}, _passes)
    yield Check("correlation", "default", LEVEL, "maps", finds)
    rings = partial(_on_table, "correlogram", "Georgia", read=_passes)
    yield Check("correlogram", "default", DIRECTED, "sites", rings({}), 50)
    yield Check("correlogram", "two-sided", LEVEL, "sites", rings(TWO_SIDED), 50)
    finds = _on_table("statistic", "Georgia", {}, _outside_envelope)
    yield Check("spectrum", "default", LEVEL, "sites", finds, 50)


def _differs_from_noise(test: str, draw: Draw) -> Any:
    noise = Draw("normal" if draw.kind == PLANTED else draw.kind, draw.seed + 2**32)
    first, second = (
        _result(test, "Georgia", {"permutations": 0}, x) for x in (draw, noise)
    )
    return _passes(first.compare(second))


def _outside_envelope(result: Any) -> Any:
    bands = result.spectrum().to_frame().query("merges > 0")
    return ~bands["share"].between(bands["envelope_low"], bands["envelope_high"])


def _local() -> Iterator[Check]:
    for test in "local_moran", "local_moran_bv", "local_moran_rate", "local_g":
        options = {"star": True} if test == "local_g" else {}
        check = partial(_on_table, test, "US", read=_labeled)
        yield Check(test, "default", DIRECTED, "sites", check({}), 20)
        yield Check(test, "exact, FDR", LEVEL, "maps", check(options | EXACT), 100)
        yield Check(
            test, "normal curve, FDR", LEVEL, "maps", check(options | CURVE), 100
        )
    check = partial(_on_table, "local_join_counts", "US", read=_labeled)
    exact = {"permutations": "exact", "correction": "fdr"}
    yield Check("local_join_counts", "default", LEVEL, "sites", check({}), 20)
    yield Check("local_join_counts", "exact, FDR", LEVEL, "maps", check(exact), 100)
    tests = "local_statistic", "local_geary", "multivariate local_geary"
    for test in *tests, "local_gamma", "local_lee", "gs_star":
        check = partial(_on_table, test, "Georgia", read=_labeled)
        yield Check(test, "default", DIRECTED, "sites", check({}), 50)
        yield Check(test, "adaptive, FDR", LEVEL, "maps", check(ADAPTIVE), 60)
    finds = _on_table("hot_spots", "US", {}, _labeled)
    yield Check("hot_spots", "default", LEVEL, "maps", finds, 100)
    finds = _on_table("risk hot_spots", "US", {}, _labeled)
    yield Check("hot_spots", "with a population", LEVEL, "maps", finds, 100)
    test = "multiscale_hot_spots"
    yield Check(
        test, "default", LEVEL, "maps", _on_table(test, "US", {}, _labeled), 100
    )
    finds = _on_table(f"risk {test}", "US", {}, _labeled)
    yield Check(test, "with a population", LEVEL, "maps", finds, 100)
    check = partial(_on_table, "losh", "US", read=_labeled)
    yield Check("losh", "default", LEVEL, "sites", check({}), 20)
    yield Check("losh", "FDR", LEVEL, "maps", check({"correction": "fdr"}), 100)


def _screened(statistic: Any, draw: Draw) -> Any:
    frame, w, _ = region("Georgia")
    space = frame if statistic == "sa" else w
    return geo_sa.screen(draw.columns(200), space, statistic)["p_fdr"] <= LEVEL


def _whole_raster(test: str, draw: Draw) -> Any:
    return getattr(draw.raster(40).sa, test)()["p_rand"] <= LEVEL


def _raster_joins(by_pair: bool, draw: Draw) -> Any:
    """Up to four classes. Ties, as among sparse counts, leave some of them rare."""
    values = draw.raster(40)
    classes = sum(values > values.quantile(share).item() for share in (0.5, 0.8, 0.95))
    result = classes.sa.join_counts(n_jobs=1)
    if by_pair:
        return result.to_frame()["z"].abs() >= ndtri(1 - LEVEL / 2)
    return result.p_rand <= LEVEL


def _cells(test: str, side: int, options: dict[str, Any], draw: Draw) -> Any:
    method = getattr(draw.raster(side).sa, test)
    return method(n_jobs=1, seed=draw.seed, **options).codes().values > 0


def _many() -> Iterator[Check]:
    for statistic in "moran", "geary", "sa":
        finds = partial(_screened, statistic)
        yield Check(f"screen, {statistic}", "default", LEVEL, "maps", finds)
    for test in "statistic", "moran", "geary":
        level = DIRECTED if test == "geary" else LEVEL
        finds = partial(_whole_raster, test)
        yield Check(f"raster {test}", "default", level, "maps", finds)
    test = "raster join_counts"
    yield Check(test, "default", LEVEL, "maps", partial(_raster_joins, False))
    yield Check(test, "z of each pair", LEVEL, "sites", partial(_raster_joins, True))
    for test in "local_moran", "local_g":
        name = f"raster {test}"
        yield Check(
            name, "default", DIRECTED, "sites", partial(_cells, test, 40, {}), 20
        )
        # So many cells are tested from their histogram.
        for setting, options in ("exact, FDR", EXACT), ("normal curve, FDR", CURVE):
            yield Check(
                name, setting, LEVEL, "maps", partial(_cells, test, 260, options), 60
            )


def _patterns(window: Any, draw: Draw) -> Any:
    result = draw.cube().sa.emerging_hot_spots(window=window, n_jobs=1)
    return ~np.isin(result.label, ["No Pattern", "Undefined"])


def _trends(draw: Draw) -> Any:
    return draw.cube().sa.emerging_hot_spots(n_jobs=1).p_trend.values <= LEVEL


def _in_time() -> Iterator[Check]:
    test = "emerging_hot_spots"
    for window in "cube", "steps", "step":
        setting = "default" if window == "cube" else f"window={window!r}"
        maps = 60 if window == "cube" else 20
        yield Check(test, setting, LEVEL, "maps", partial(_patterns, window), maps)
    yield Check(test, "p_trend", LEVEL, "sites", _trends, 20)


def _of_events(draw: Draw) -> Any:
    return draw.events().sa.aggregate().sa.hot_spots("count", n_jobs=1).significant()


def _of_dated_events(least_share: float, draw: Draw) -> Any:
    months = draw.events().sa.aggregate(size=1000, time="date")
    months = months[months["area"] > least_share * months["area"].max()]
    result = months.sa.emerging_hot_spots("count", "date", "cell", n_jobs=1)
    return ~np.isin(result.label, ["No Pattern", "Undefined"])


def _from_events() -> Iterator[Check]:
    yield Check("aggregate, hot_spots", "default", LEVEL, "maps", _of_events, 60)
    test = "aggregate, emerging_hot_spots"
    for setting, share in ("default", 0), ("whole cells", 0.95):
        yield Check(test, setting, LEVEL, "maps", partial(_of_dated_events, share), 60)


CHECKS = [*_global(), *_local(), *_many(), *_in_time(), *_from_events()]
