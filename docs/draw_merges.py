"""Draw the manual's picture of how S_A merges: ``python docs/draw_merges.py``."""

from pathlib import Path

import numpy as np
import shapely
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import cut_tree

import geo_sa
from geo_sa.plotting.panels import add_letters

POINTS = np.array(
    [[1, 1], [1.9, 1.5], [1.2, 3], [2.3, 3.7], [5, 1], [5.8, 2], [6, 4.1], [4.7, 4.4]]
)
VALUES = np.array([1, 2, 3, 2, 8, 9, 7, 6])


def main() -> None:
    result = geo_sa.SA(VALUES, POINTS)
    figure = Figure(figsize=(11, 2.7), layout="constrained")
    axes = figure.subplots(1, 4, width_ratios=(1, 1, 1, 1.4))
    clusters = cut_tree(result.order.to_linkage())
    for ax, merges in zip(axes, (2, 4, 6), strict=False):
        for cluster in np.unique(clusters[:, merges]):
            members = shapely.multipoints(POINTS[clusters[:, merges] == cluster])
            ax.fill(*members.convex_hull.buffer(0.5).exterior.xy, color="#dbe7f3")
        for point, value in zip(POINTS, VALUES, strict=True):
            ax.text(*point, value, ha="center", va="center", fontsize="large")
        ax.set(aspect=1, xlim=(0.3, 6.7), ylim=(-0.2, 5.6), xticks=[], yticks=[])
        ax.set_title(f"After {merges} of 7 merges", fontsize="medium")
        ax.set_anchor("N")
        ax.spines[:].set_color("#cccccc")
    result.plot(axes[-1], title="The trace", marker="o")
    add_letters(axes)
    figure.savefig(Path(__file__).parent / "_static/merges.png", dpi=110)


if __name__ == "__main__":
    main()
