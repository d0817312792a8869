import io
import json
import re

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

from geo_sa import LocalMoran
from geo_sa.plotting.labels import COLORS

HOSTILE = "<script>$x_$`${1}`{{7*7}}"


def legend_texts(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("as_points", [False, True])
def test_the_cluster_map(sids, as_points):
    sids.loc[0, "SIDR79"] = np.nan
    frame = sids.set_geometry(sids.centroid) if as_points else sids
    result = frame.sa.local_moran(
        "SIDR79", permutations=9999, alternative="directed", seed=0, nan_policy="omit"
    )
    labels = list(result.get_cluster_labels(0.3, "fdr"))
    ax = result.plot(crit_value=0.3, correction="fdr")
    names = [
        "High-High",
        "Low-Low",
        "High-Low",
        "Low-High",
        "Insignificant",
        "Undefined",
    ]
    assert legend_texts(ax) == [f"{name} ({labels.count(name)})" for name in names]
    assert "FDR at 0.3" in ax.get_legend().get_title().get_text()
    ax.figure.set_dpi(300)  # so that the thinnest county has pixels clear of its edge
    ax.figure.canvas.draw()
    legend = ax.get_legend().get_window_extent()
    assert ax.get_window_extent().x1 <= legend.x0 < legend.x1 <= ax.figure.bbox.x1
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1]
    inner = frame.representative_point().get_coordinates()
    columns, rows = ax.transData.transform(inner).astype(int).T
    assert [to_hex(pixel / 255) for pixel in pixels[rows, columns]] == [
        COLORS[x] for x in labels
    ]


def test_shapes_are_needed_and_are_aligned_by_label(sids):
    named = sids.set_index("NAME")
    result = LocalMoran(named.SIDR79, named.sa.weights(), seed=0)
    with pytest.raises(ValueError, match=r"plot\(gdf\)"):
        result.plot()
    images = []
    for frame in named, named.sort_index():
        canvas = result.plot(frame).figure.canvas
        canvas.draw()
        images.append(np.asarray(canvas.buffer_rgba()))
    assert (images[0] == images[1]).all()


def test_the_significance_map(sids):
    result = sids.sa.local_g("NWR79", permutations=9999, seed=0)
    counts = np.histogram(
        result.p_sim, np.array([0, 1e-4, 1e-3, 0.01, 0.05, 1]) + 1e-9
    )[0]
    found = [
        int(text.split("(")[1][:-1])
        for text in legend_texts(result.plot_significance())
    ]
    assert found == [*counts[3::-1], counts[4]]


def test_the_scatterplot(sids):
    result = sids.sa.local_moran("SIDR79", seed=0)
    ax = result.plot_scatter(influential=True)
    x, y = ax.lines[-1].get_data()
    assert np.diff(y) / np.diff(x) == pytest.approx(sids.sa.moran("SIDR79").I)
    shown = dict(
        zip(
            ax.collections[0].get_offsets()[:, 1],
            ax.collections[0].get_facecolors(),
            strict=True,
        )
    )
    for lag, label in zip(result._lag, result.get_cluster_labels(), strict=True):
        assert label == "Insignificant" or to_hex(shown[lag]) == COLORS[label]
    ringed = result.z[result.influence().cooks_distance > 0.04]
    assert_allclose(np.sort(ax.collections[1].get_offsets()[:, 0]), np.sort(ringed))
    sizes = (
        sids.sa.moran("SIDR79").plot(losh_scaling_factor=5).collections[0].get_sizes()
    )
    assert len(set(sizes)) > 50


def test_one_site_s_reference_distribution(sids):
    result = sids.set_index("NAME").sa.local_geary("SIDR79")
    ax = result.plot_simulation("Surry")
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx(
        [result.sim[:, 2].mean(), result.localG[2]]
    )
    with pytest.raises(KeyError, match="Did you mean 'Surry'"):
        result.plot_simulation("Surrey")


def test_the_combination(sids):
    result = sids.sa.local_moran("SIDR79")
    axes = result.plot_combination(
        sids, "NWR79", region_column="NAME", mask=["Ashe"], quadrant=1
    )
    assert [ax.get_title()[:11] for ax in axes] == [
        "Moran scatt",
        "Local Moran",
        "NWR79",
    ]
    assert [len(ax.collections) for ax in axes[1:]] == [3, 3]


def test_names_stay_text_in_plots(sids, subtests):
    frame = sids.rename(columns={"SIDR79": HOSTILE}).rename(index=lambda i: f"${i}_$")
    local = frame.sa.local_moran(HOSTILE)
    plots = {
        "clusters": local.plot(),
        "significance": local.plot_significance(),
        "scatter": local.plot_scatter(influential=True),
        "simulation": local.plot_simulation("$1_$"),
        "trace": frame.sa.statistic(HOSTILE).plot(),
        "Geary": frame.sa.geary(HOSTILE).plot(),
        "choropleth": frame.sa.choropleth(HOSTILE),
    }
    for name, ax in plots.items():
        with subtests.test(name):
            svg = io.StringIO()
            ax.figure.savefig(svg, format="svg")
            assert "x_" in svg.getvalue()


def test_explore(sids):
    frame = (
        sids.rename(columns={"SIDR79": HOSTILE})
        .assign(note="<img src=x>")
        .set_crs(4267)
    )
    result = frame.sa.local_moran(HOSTILE, seed=0)
    chart = result.explore(frame, tiles=None, tooltip=[HOSTILE, "note"])
    page = chart.get_root().render()
    for raw in "<script>$", "<img", "${1}", "{{7":
        assert raw not in page
    assert "7*7" in page
    (layer,) = (child for child in chart._children.values() if hasattr(child, "data"))
    for feature in layer.data["features"]:
        label = result.get_cluster_labels()[int(feature["properties"]["row"])]
        assert feature["properties"]["label"] == label
        assert layer.style_function(feature)["fillColor"] == COLORS[label]


def test_the_page_of_explore_holds_every_shape_in_the_style_of_its_label(sids):
    result = sids.set_crs(4326).sa.local_moran("SIDR79", seed=0)
    page = result.explore(tiles=None).get_root().render()
    features = json.JSONDecoder().raw_decode(page.split("clearLayers().addData(")[1])[0]
    styler = page.split("_styler(feature)")[1].split("function")[0]
    assert len(features) == len(sids)
    for feature in features:
        row = int(feature["properties"]["row"])
        drawn = shapely.geometry.shape(feature["geometry"])
        assert drawn.hausdorff_distance(sids.geometry[row]) < 1e-6
        case = f'case "{feature["id"]}":'
        style = styler.split(case if case in styler else "default:")[1].split(";")[0]
        assert COLORS[result.get_cluster_labels()[row]] in style


@pytest.mark.parametrize("when", ["at the call", "afterward"])
def test_explore_takes_a_style_for_each_shape(sids, when):
    def style(feature):
        return {"weight": 100 + int(feature["properties"]["row"])}

    options = {"style_kwds": {"style_function": style}} if when == "at the call" else {}
    chart = sids.sa.local_moran("SIDR79").explore(**options)
    if when == "afterward":
        list(chart._children.values())[-1].style_function = style
    assert len(set(re.findall(r'"weight": (1\d\d)', chart.get_root().render()))) == 100
