"""New processes, import included: cold with an empty cache, and warm with a full one."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from functools import partial

from .harness import DATA, Row, Timing, at_most, python, race, within

README = (DATA.parent / "README.md").read_text()

GUERRY = f"""
import geopandas, numpy
gdf = geopandas.read_file({str(DATA / "guerry.gpkg")!r})
"""

MORAN = f"""{GUERRY}
import geo_sa
print(round(gdf.sa.moran("Literacy").I, 9))
"""

BY_ESDA = f"""{GUERRY}
import esda, libpysal
w = libpysal.graph.Graph.build_fuzzy_contiguity(gdf)
print(round(esda.Moran(gdf["Literacy"], w).I, 9))
"""

TEN = f"""{GUERRY}
import geo_sa
numpy.random.seed(0)
names = '''statistic moran geary getis_ord gamma local_statistic local_moran local_geary
    local_g hot_spots'''
for name in names.split():
    print(getattr(gdf.sa, name)("Literacy"))
"""

DEMO = """
from geo_sa.__main__ import main
main([])
"""

LOOP = f"""{GUERRY}
import geo_sa
w = gdf.sa.weights()
maps = numpy.random.default_rng(0).random((2000, len(gdf)))
print(sum(geo_sa.LocalMoran(y, w, seed=0).p_sim.sum() for y in maps))
"""


def new_process(code: str, cache: str | None = None, always_compile: str = "0") -> str:
    """Run code in a folder of its own, and by default with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        env = {
            "NUMBA_CACHE_DIR": cache or folder,
            "GEO_SA_ALWAYS_COMPILE": always_compile,
        }
        return python(f"import os; os.chdir({folder!r})\n{code}", os.environ | env)


def cold_and_warm(code: str, cache: str) -> list[Timing]:
    """Time both, and check that they print the same."""
    new_process(code, cache, always_compile="1")
    cold, warm = race(
        partial(new_process, code), partial(new_process, code, cache), budget=0
    )
    assert cold.answer == warm.answer != ""
    return [cold, warm]


def run() -> Iterator[Row]:
    """Yield the rows."""
    ours, theirs = race(partial(new_process, MORAN), partial(new_process, BY_ESDA))
    assert ours.answer == theirs.answer
    yield within("the first Moran's I on Guerry, cold", ours, "esda", theirs, 1.5)

    *steps, shown = re.findall(r"```python\n(.*?)```", README, re.S)[0].splitlines()
    example = "\n".join([*steps, f"shown = {shown}", "print(shown)"])
    with tempfile.TemporaryDirectory() as cache:
        for job, code, target in (
            ("the README's example", example, 2),
            ("ten statistics on Guerry", TEN, 6),
            ("`python -m geo_sa`", DEMO, 3),
        ):
            cold, warm = cold_and_warm(code, cache)
            yield within(f"{job}, cold", cold, "warm", warm, target)
        cold, warm = cold_and_warm(LOOP, cache)
    more = cold.seconds - warm.seconds
    yield Row(
        "2,000 local Morans on Guerry, cold",
        str(cold),
        f"warm: {warm}",
        f"{more:.1f} s more",
        "at most 10 s more",
        *at_most(more, 10),
    )
