"""The demo: ``python -m geo_sa`` ranks the county variables by S_A and draws them."""

from __future__ import annotations

import argparse
from pathlib import Path

from . import datasets
from ._api.warnings import suppressed_warnings


def main(argv: list[str] | None = None) -> None:
    """Print the ranking, and save the traces beside a map and a scatterplot."""
    parser = argparse.ArgumentParser(prog="python -m geo_sa", description=__doc__)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default="geo_sa_demo.png",
        help="where to save the figure (default: %(default)s)",
    )
    parser.add_argument(
        "--compile",
        action="store_true",
        help="in place of the demo, compile every kernel into the cache",
    )
    arguments = parser.parse_args(argv)
    if arguments.compile:
        from ._precompile import compile_all

        print("Compiling every kernel, which takes a few minutes.", flush=True)
        compile_all()
        print("Every kernel is compiled and cached.")
        return
    output = arguments.output
    if not output.parent.is_dir():
        parser.error(f"there is no folder {str(output.parent)!r}")

    counties = datasets.counties()
    names = counties["name"]
    counties.index = names.mask(
        names.duplicated(keep=False), names + " " + counties["fips"]
    )
    print(
        f"S_A for {len(counties):,} US counties, by median linkage on the sphere.\n",
        flush=True,
    )
    with (
        suppressed_warnings()
    ):  # one county has no shape, and the figure shows the largest drops
        order = counties.sa.order()
        test = {"order": order, "permutations": 0, "nan_policy": "omit"}
        table = counties.sa.statistic(counties.select_dtypes("number").columns, **test)
    table = table.sort_values("statistic", ascending=False).drop(columns="p_rand")
    print(table.round({"statistic": 3, "z_rand": 1}).to_string())

    from matplotlib.figure import Figure

    from .plotting.panels import add_letters

    figure = Figure(figsize=(15, 4.2), layout="constrained")
    traces, lisa, scatter = figure.subplots(1, 3, width_ratios=(4, 7, 3.4))
    with suppressed_warnings():  # a few counties are islands
        clusters = counties.sa.local_moran(
            "poverty", permutations="exact", alternative="two-sided", correction="fdr"
        )
    clusters.plot(
        datasets.counties_for_display().set_axis(counties.index),
        ax=lisa,
        title="LISA clusters of poverty",
    )
    clusters.plot_scatter(ax=scatter, title="Moran scatterplot of poverty")
    scatter.get_legend().remove()  # the map has the same colors
    for column, label, merges in (
        ("elevation", "Elevation", 0),
        ("poverty", "Poverty", 0),
        ("pop_density", "Population density", 2),
    ):
        with suppressed_warnings():
            result = counties.sa.statistic(counties[column].rename(label), **test)
        result.plot(traces, merges=merges)
    traces.set_title("Traces of S_A")
    add_letters([traces, lisa, scatter])
    figure.savefig(output, dpi=120)
    print(f"\nSaved the figure to {output}")


if __name__ == "__main__":
    main()
