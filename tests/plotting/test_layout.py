"""What an editor asks of a figure: all on the page, and no text on the data."""

from itertools import combinations

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray
from matplotlib.text import Text
from scipy import stats

import geo_sa.xarray  # noqa: F401
from geo_sa.plotting.canvas import Canvas
from geo_sa.plotting.emerging import pattern_classes
from geo_sa.plotting.labels import draw_labels
from geo_sa.plotting.maps import MapOptions
from geo_sa.results.labels import ClusterLabels
from geo_sa.stats.time.patterns import LABELS
from tests.definitions import squares

COLUMN = (3.4, 2.8)


@pytest.fixture
def frame(rng):
    frame = squares(6, 9, y=np.arange(54) + 30 * rng.random(54), x=rng.pareto(1, 54))
    return frame.rename(index="Township {}".format)


def panel(frame, steps):
    """A map whose pattern grows with the steps."""
    noise = np.random.default_rng(0).normal(0, 8, (len(steps), len(frame)))
    return pd.concat(
        frame.assign(step=step, y=(frame.y - 40) * number / len(steps) + noise[number])
        for number, step in enumerate(steps)
    ).reset_index(names="place")


def words(text):
    """The box of a text, without its leader."""
    return Text.get_window_extent(text)


def is_on_the_page(figure):
    figure.draw_without_rendering()
    whole = figure.get_tightbbox()
    page = figure.bbox_inches.padded(0.01)
    return page.contains(*whole.min) and page.contains(*whole.max)


def touches_data(ax, box):
    lines = [x.get_transform().transform_path(x.get_path()) for x in ax.lines]
    dots = [ax.transData.transform(x.get_offsets()) for x in ax.collections]
    return any(line.intersects_bbox(box, filled=False) for line in lines) or any(
        box.count_contains(xy) for xy in dots
    )


def raster(frame):
    eastings = {"y": 4e6 + 30 * np.arange(6), "x": 5e5 + 30 * np.arange(9)}
    return xarray.DataArray(frame.y.to_numpy().reshape(6, 9), eastings)


FIGURES = {
    "clusters": lambda f, **k: f.sa.local_moran("y", seed=0).plot(scale_bar=True, **k),
    "long name": lambda f, **k: f.sa.choropleth(f.y.rename("deaths by age " * 5), **k),
    "raster": lambda f, **k: raster(f).sa.local_g(seed=0).plot(**k),
    "trace": lambda f, **k: f.sa.statistic("x").plot(merges=2, **k),
    "histogram": lambda f, **k: f.sa.geary("y", seed=0).plot(**k),
    "scatter": lambda f, **k: f.sa.moran("y").plot(influential=True, **k),
}


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize("how", ["rcParams", "ax", "constrained ax"])
def test_a_figure_fits_one_column(frame, name, how):
    with matplotlib.rc_context({"figure.figsize": COLUMN}):
        layout = "constrained" if how == "constrained ax" else None
        own = None if how == "rcParams" else plt.subplots(layout=layout)[1]
        ax = FIGURES[name](frame, ax=own)
    assert ax.figure.get_figwidth() == COLUMN[0]
    assert is_on_the_page(ax.figure)
    assert ax.bbox.width > 0.55 * ax.figure.bbox.width
    if legend := ax.get_legend():
        box = legend.get_window_extent()
        assert box.height * box.width < 0.3 * np.prod(ax.figure.bbox.size)
        is_map = ax.get_aspect() != "auto"
        assert not (box.overlaps(ax.bbox) if is_map else touches_data(ax, box))


def test_a_legend_stays_on_a_page_with_no_layout(frame):
    ax = frame.sa.local_moran("y").plot(ax=plt.subplots()[1])
    assert is_on_the_page(ax.figure)
    assert ax.get_legend().get_window_extent().x0 >= ax.bbox.x1


def test_a_reversed_legend_keeps_each_name_with_its_color(frame):
    def entries(**keywords):
        legend = frame.sa.choropleth("y", legend_kwds=keywords).get_legend()
        pairs = zip(legend.get_texts(), legend.get_patches(), strict=True)
        return [(text.get_text(), patch.get_facecolor()) for text, patch in pairs]

    assert entries(reverse=True) == entries()[::-1]


def test_the_caller_may_place_the_legend(frame):
    keywords = {"loc": "upper left", "ncol": 2, "title": "Mine"}
    ax = frame.sa.choropleth("y", figsize=COLUMN, legend_kwds=keywords)
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.contains(box.x0, box.y1)
    assert ax.get_legend().get_title().get_text() == "Mine"


@pytest.mark.parametrize("size", [None, COLUMN])
def test_names_lie_on_no_line_point_or_other_name(frame, size, subtests):
    trace = frame.sa.statistic("x").plot(merges=2, figsize=size)
    frame.sa.statistic("y").plot(trace)
    scatter = frame.sa.moran("y").plot(influential=True, figsize=size)
    plots = {"trace": trace, "scatter": scatter}
    for name, ax in plots.items():
        with subtests.test(name):
            ax.figure.draw_without_rendering()
            names = [
                x for x in ax.texts if "Township" in x.get_text() and x.get_visible()
            ]
            boxes = list(map(words, names))
            assert len(boxes) >= 2
            assert not any(touches_data(ax, box) for box in boxes)
            assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_only_a_lone_trace_is_shaded(frame):
    ax = frame.sa.statistic("y").plot()
    assert len(ax.collections) == 1
    assert not frame.sa.statistic("x").plot(ax).collections


@pytest.mark.parametrize(("count", "size"), [(3, None), (3, (3.4, 5)), (7, None)])
def test_small_multiples_leave_no_hole(frame, count, size):
    result = panel(frame, range(count)).sa.local_g("y", by="step", permutations=99)
    figure = result.plot(figsize=size, missing_kwds={"color": "red"}).flat[0].figure
    assert is_on_the_page(figure)
    boxes = np.array([ax.bbox.extents for ax in figure.axes if ax.get_visible()])
    assert len(boxes) == count
    centers = pd.DataFrame((boxes[:, :2] + boxes[:, 2:]) / 2, columns=["x", "y"])
    assert np.ptp(centers.groupby(centers.y.round(-1)).x.mean()) < 10


def test_the_significance_map_has_its_own_title(frame):
    result = frame.sa.local_moran("y")
    title = result.plot().get_title()
    assert result.plot_significance().get_title() == f"Significance: {title}"


@pytest.mark.parametrize("size", [None, COLUMN])
@pytest.mark.parametrize("kind", [str, pd.Period])
def test_a_history_has_ticks_and_its_legend_outside(frame, size, kind):
    years = panel(frame, [kind(str(year)) for year in range(1929, 2010)])
    result = years.sa.emerging_hot_spots("y", "step", place="place", permutations=0)
    ax = result.plot_series("Township 53", figsize=size)
    assert is_on_the_page(ax.figure)
    first, last = ax.get_xlim()
    ticks = [x for x in ax.get_xticklabels() if first <= x.get_position()[0] <= last]
    assert len(ticks) >= 4
    assert not any(words(a).overlaps(words(b)) for a, b in combinations(ticks, 2))
    assert not ax.get_legend().get_window_extent().overlaps(ax.bbox)


@pytest.mark.parametrize("correction", [None, "fdr", "bonferroni"])
@pytest.mark.parametrize("permutations", [0, "exact"])
def test_the_cut_off_parts_the_spots_from_the_rest(frame, correction, permutations):
    result = panel(frame, range(12)).sa.emerging_hot_spots(
        "y", "step", place="place", correction=correction, permutations=permutations
    )
    row = np.abs((result.spots == 1).sum(axis=1) - 5).argmin()
    lines = result.plot_series(result.places[row]).lines
    hot, cold = (x.get_ydata()[0] for x in lines if x.get_label().startswith("Cut-off"))
    z = result.z[row]
    assert 0 < (z >= hot).sum() < 12
    assert ((z >= hot).astype(int) - (z <= cold) == result.spots[row]).all()
    if not permutations:
        share = {
            None: 1,
            "fdr": (result.spots != 0).mean(),
            "bonferroni": 1 / (54 * 12),
        }
        assert hot == -cold == pytest.approx(stats.norm.isf(0.025 * share[correction]))


def test_many_emerging_kinds_share_lines_in_one_column():
    codes = np.arange(54) % 17
    labels = ClusterLabels(None, 1.0, codes, LABELS, "rule", "test")
    canvas = Canvas(None, figsize=COLUMN)
    shapes = squares(6, 9).geometry
    ax = draw_labels(pattern_classes, shapes, labels, canvas, "", MapOptions())
    assert is_on_the_page(ax.figure)
    texts = [text.get_text() for text in ax.get_legend().get_texts()]
    assert (len(texts), texts[0], texts[-1]) == (
        9,
        "Intensifying (4 / 3)",
        "No Pattern (3)",
    )
