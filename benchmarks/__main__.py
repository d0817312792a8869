"""Run the benchmarks, and print each result beside its goal in Markdown tables.

It fails on a wrong answer, or on a goal that is missed by more than the noise.
"""

from __future__ import annotations

import argparse
import importlib
import os
import sys
import warnings

from .harness import THREADS

SUITES = (
    "first_call",
    "files",
    "orders",
    "robust",
    "cliffs",
    "corners",
    "classic",
    "exact",
    "spots",
    "joins",
    "scales",
    "many",
    "events",
    "partitions",
    "rasters",
    "scenes",
)


def main() -> int:
    """Run the suites named on the command line, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}")
    suites = parser.parse_args().suites or SUITES
    if unknown := set(suites) - set(SUITES):
        parser.error(f"unknown suite {', '.join(unknown)}")
    if hasattr(os, "sched_setaffinity"):  # every contender gets the same cores
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])
    os.environ.update(TQDM_DISABLE="1", OMP_NUM_THREADS=str(THREADS))
    os.environ["GEO_SA_ALWAYS_COMPILE"] = "1"  # so that a second run is warm
    warnings.simplefilter("ignore")
    missed = 0
    for suite in suites:
        print(
            f"\n## {suite}\n\n| Job | geo_sa | Beside | Result | Goal | Verdict "
            "|\n|---|---|---|---|---|---|"
        )
        for row in importlib.import_module(f"benchmarks.{suite}").run():
            print(row, flush=True)
            missed += row.fails
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
