"""Rows and weights always match: each row of the table in docs/input.md."""

import pickle
import warnings

import geopandas
import libpysal
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.weights import W, lat2W
from numpy.testing import assert_allclose

import geo_sa
from geo_sa import GeoSAWarning
from tests.definitions import points, squares

SHUFFLED = np.arange(25) * 7 % 25
CODES = np.arange(1001, 1026)


@pytest.fixture
def frame(rng):
    return squares(
        5, 5, y=np.arange(25) + 5 * rng.random(25), x=rng.random(25), code=CODES
    )


@pytest.fixture
def right(frame):
    """The local Moran of each row, with no labels involved."""
    return local(frame.y.to_numpy(), lat2W(5, 5, rook=False))


def local(y, w):
    return geo_sa.LocalMoran(y, w, permutations=0).Is


def on(frame, w):
    return frame.sa.local_moran("y", w, permutations=0).Is


def keyed(ids):
    ids = list(ids)
    lattice = lat2W(5, 5, rook=False).neighbors
    return W({ids[i]: [ids[j] for j in lattice[i]] for i in range(25)}, id_order=ids)


def write_gal(path, w, header="{n}", **options):
    lines = [header.format(n=w.n)]
    for name in w.id_order:
        lines += [
            f"{name} {len(w.neighbors[name])}",
            " ".join(map(str, w.neighbors[name])),
        ]
    path.write_text("\n".join(lines), **options)
    return path


FORMS = {"int": int, "text": str, "padded": "{:06}".format, "float": float}


@pytest.mark.parametrize("ours", FORMS)
@pytest.mark.parametrize("theirs", FORMS)
def test_ids_as_text_or_numbers_in_the_index_or_a_column(frame, right, ours, theirs):
    frame = frame.assign(code=list(map(FORMS[ours], CODES))).iloc[SHUFFLED]
    w = keyed(map(FORMS[theirs], CODES))
    for each in frame, frame.reset_index(drop=True), frame.set_index("code"):
        assert_allclose(on(each, w), right[SHUFFLED])
    assert_allclose(local(frame.set_index("code").y, w), right[SHUFFLED])
    assert "matched by 'code'" in repr(frame.sa.geary("y", w))


def test_a_nested_index(frame, right):
    frame.index = pd.MultiIndex.from_product([list("abcde"), range(5)])
    for w in keyed(frame.index), frame.sa.weights():
        assert_allclose(on(frame.iloc[SHUFFLED], w), right[SHUFFLED])
        assert_allclose(local(frame.y.iloc[SHUFFLED], w), right[SHUFFLED])


def test_a_column_of_0_to_n_beats_a_default_index(frame, right):
    assert_allclose(on(frame.assign(code=SHUFFLED), keyed(SHUFFLED)), right)
    assert_allclose(on(frame.assign(rank=SHUFFLED), keyed(range(25))), right)


def test_two_columns_of_ids_are_never_guessed_between(frame, right, tmp_path):
    frame = frame.assign(rank=CODES[::-1])
    with pytest.warns(GeoSAWarning, match="Several columns.*Used 'code'"):
        assert_allclose(on(frame, keyed(CODES)), right)
    with pytest.raises(ValueError, match=r"'code', 'rank'.*ids=column"):
        on(frame.iloc[SHUFFLED], keyed(CODES))
    named = write_gal(tmp_path / "w.gal", keyed(CODES), "0 {n} my layer CODE")
    assert_allclose(on(frame.iloc[SHUFFLED], named), right[SHUFFLED])
    analyzed = frame.iloc[SHUFFLED].sa.moran("rank", keyed(CODES))
    assert pytest.approx(frame.sa.moran("rank").I) == analyzed.I


@pytest.mark.parametrize("rows", [SHUFFLED, np.arange(15), np.arange(5, 25)[::-1]])
def test_own_weights_and_orders_follow_sorting_and_filtering(frame, rows):
    part = frame.iloc[rows]
    w = pickle.loads(pickle.dumps(frame.sa.weights()))
    assert_allclose(on(part, w), on(part, None))
    frame = frame.rename(index=lambda i: i + 1)
    order = pickle.loads(pickle.dumps(frame.sa.order()))
    masked = frame.y.where(frame.index.isin(rows + 1))
    expected = order.statistic(masked, nan_policy="omit")
    assert order.statistic(frame.y.iloc[rows]) == pytest.approx(expected)
    assert frame.iloc[rows].sa.statistic("y", order=order).statistic == pytest.approx(
        expected
    )


def test_an_own_order_on_a_default_index_follows_sorting(frame):
    found = frame.iloc[SHUFFLED].sa.statistic("y", order=frame.sa.order())
    assert found.statistic == pytest.approx(frame.sa.statistic("y").statistic)


def test_own_weights_notice_an_index_that_was_reset(frame, right):
    w = frame.sa.weights()
    with pytest.warns(GeoSAWarning, match="matched by their shapes"):
        assert_allclose(on(frame.iloc[SHUFFLED].reset_index(), w), right[SHUFFLED])
    assert_allclose(on(frame.set_geometry(frame.centroid), w), right)
    for whole in w, keyed(range(25)):
        with pytest.raises(ValueError, match="reset_index"):
            on(frame[5:].reset_index(drop=True), whole)


def test_more_ids_than_rows(frame):
    part = frame.iloc[SHUFFLED[SHUFFLED > 4]]
    for each, w in (
        (part, keyed(range(25))),
        (part.reset_index(drop=True), keyed(CODES)),
        (part.set_index("code"), keyed(map(str, CODES))),
    ):
        assert_allclose(on(each, w), on(part, None))
        w.transform = "r"
        found = each.sa.gamma("y", w).g
        assert found == pytest.approx(
            part.sa.gamma("y", part.sa.weights().transform("r")).g
        )


def test_the_advice_on_ids_that_may_be_positions_works(frame, right):
    shuffled = frame.iloc[SHUFFLED]
    w = keyed(range(25))
    assert_allclose(on(shuffled, w), right[SHUFFLED])  # the shapes decide
    with pytest.warns(GeoSAWarning, match=r"y.sort_index\(\).*y.to_numpy\(\)"):
        by_position = local(shuffled.y, w)
    assert_allclose(local(shuffled.y.sort_index(), w), right)
    assert_allclose(local(shuffled.y.to_numpy(), w), by_position)


@pytest.mark.parametrize(
    "index", [range(25), list("abcdefghijklmnopqrstuvwxy"), CODES // 2 * 2]
)
def test_ids_that_match_nothing_go_by_position_with_a_warning(frame, right, index):
    frame = frame.drop(columns="code").set_axis(index)
    for call in lambda w: on(frame, w), lambda w: local(frame.y, w):
        with pytest.warns(GeoSAWarning, match="matched by position"):
            assert_allclose(call(keyed(CODES)), right)
        assert_allclose(call(keyed(range(25))), right)
    assert_allclose(local(frame.y.to_numpy(), keyed(CODES)), right)


def test_every_other_labeled_argument(frame):
    frame = frame.set_index("code")
    part = frame.iloc[SHUFFLED[SHUFFLED > 4]]
    as_text = frame.rename(index=str)
    unlike = pd.DataFrame(
        np.subtract.outer(*[frame.x.to_numpy()] * 2) ** 2, frame.index, as_text.index
    )
    unlike = unlike.iloc[:, ::-1]
    for found, expected in (
        (part.sa.moran(as_text.y), part.sa.moran("y")),
        (geo_sa.Moran(part.y, as_text), part.sa.moran("y")),
        (geo_sa.MoranBV(part.y, as_text.x, part), part.sa.moran_bv("y", "x")),
        (
            geo_sa.MoranResiduals(part.y, as_text[["x"]], part),
            part.sa.moran_residuals("y", "x"),
        ),
        (part.sa.gamma("y", operation=unlike), part.sa.gamma("x", operation="s")),
        (part.sa.gamma(unlike), part.sa.gamma("x", operation="s")),
        (
            part.sa.local_gamma("y", operation=unlike),
            part.sa.local_gamma("x", operation="s"),
        ),
        (
            part.sa.gamma("y", operation=frame.sa.weights("rook")),
            part.sa.gamma("y", operation=part.sa.weights("rook").sparse),
        ),
        (
            part.sa.local_g("y", star=as_text.x),
            part.sa.local_g("y", star=part.x.to_numpy()),
        ),
        (
            geo_sa.GSStar(part.y, keyed(CODES), 0, 1.5, geometry=as_text),
            part.sa.gs_star("y", 0, 1.5, "queen"),
        ),
    ):
        assert_allclose(found.statistic, expected.statistic)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"newline": "\r\n", "encoding": "utf-8-sig"},
        {"encoding": "utf-16"},
        {"encoding": "cp1252"},
    ],
)
def test_a_gal_file(frame, right, tmp_path, options):
    path = write_gal(
        tmp_path / "Départements.GAL",
        keyed(CODES),
        "0 {n} Départements code",
        **options,
    )
    shuffled = frame.iloc[SHUFFLED]
    assert_allclose(on(shuffled, path), right[SHUFFLED])
    assert_allclose(local(shuffled.set_index("code").y, str(path)), right[SHUFFLED])
    assert geo_sa.LocalGeary(str(path)).fit(frame.y.to_numpy()).n == 25
    assert "Départements.GAL" in repr(frame.sa.statistic("y", w=path))


@pytest.mark.parametrize("name", ["sids2.gal", "columbus.gal", "virginia.gal"])
def test_gal_files_read_as_in_libpysal(name):
    path = libpysal.examples.get_path(name)
    with warnings.catch_warnings(action="ignore"):
        theirs = libpysal.io.open(path).read()
    ours = geo_sa.Gamma(np.arange(theirs.n), path).w
    assert list(ours.unique_ids) == theirs.id_order
    assert (ours.sparse != theirs.sparse).nnz == 0


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "no count"),
        ("3\na 1\nb\nb 1\na", "promises 3"),
        ("2\na 1\nb\nb 2\na", "'b' does not match"),
        ("2\na 1\nc\nb 0\n", "'c' have no entry"),
        ("2\na 0\n\na 0\n", "'a' twice"),
    ],
)
def test_a_damaged_gal_file(frame, tmp_path, text, reason):
    (tmp_path / "w.gal").write_text(text)
    with pytest.raises(ValueError, match=reason):
        on(frame, tmp_path / "w.gal")
    with pytest.raises(FileNotFoundError, match=r"absent\.gal"):
        on(frame, tmp_path / "absent.gal")


@pytest.mark.parametrize("as_points", [False, True])
@pytest.mark.parametrize(
    "call",
    [
        lambda sa: sa.statistic("y"),
        lambda sa: sa.statistic(["y", "x"]),
        lambda sa: sa.local_moran("y"),
        lambda sa: sa.variogram("y"),
        lambda sa: sa.gs_star("y", 0, 2),
        lambda sa: sa.sensitivity("y"),
        lambda sa: sa.order(),
        lambda sa: sa.weights(),
    ],
)
def test_a_panel_is_reported_once(frame, call, as_points):
    frame = frame.set_geometry(frame.centroid) if as_points else frame
    with pytest.warns(GeoSAWarning, match=r"75 rows.*dissolve\(by=") as caught:
        call(pd.concat([frame] * 3, ignore_index=True).sa)
    assert len(caught) == 1


def test_one_repeated_polygon_is_reported_but_not_a_few_points_or_halves(frame, rng):
    twice = pd.concat(
        [frame, frame[3:4].set_geometry(frame[3:4].reverse())], ignore_index=True
    )
    with pytest.warns(GeoSAWarning, match=r"2 rows.*\(3, 25\)"):
        twice.sa.moran("y")
    xy = rng.random((40, 2))
    assert points(xy[np.arange(53) % 40]).sa.order().n == 53  # 26 share a place
    with pytest.warns(GeoSAWarning, match="28 rows"):
        points(xy[np.arange(54) % 40]).sa.order()
    corners = shapely.get_coordinates(frame.geometry).reshape(25, 5, 2)
    halves = shapely.polygons(np.concatenate([corners[:, :3], corners[:, 2:]]))
    assert geopandas.GeoDataFrame(geometry=halves).sa.weights().n == 50
