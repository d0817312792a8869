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
from tests.cases import named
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
    path.write_text("\n".join(lines), **({"encoding": "utf-8"} | options))
    return path


FORMS = {"int": int, "text": str, "padded": "{:06}".format, "float": float}


@pytest.mark.parametrize("ours", FORMS)
@pytest.mark.parametrize("theirs", FORMS)
def test_ids_as_text_or_numbers_in_the_index_or_a_column(
    frame, right, ours, theirs, subtests
):
    frame = frame.assign(code=list(map(FORMS[ours], CODES))).iloc[SHUFFLED]
    w = keyed(map(FORMS[theirs], CODES))
    frames = {
        "shuffled index": frame,
        "new index": frame.reset_index(drop=True),
        "code as index": frame.set_index("code"),
    }
    for name, each in frames.items():
        with subtests.test(name):
            assert_allclose(on(each, w), right[SHUFFLED])
    assert_allclose(local(frame.set_index("code").y, w), right[SHUFFLED])
    assert "matched by 'code'" in repr(frame.sa.geary("y", w))


@named(
    "make_w",
    {
        "W": lambda frame: keyed(frame.index),
        "own weights": lambda frame: frame.sa.weights(),
    },
)
def test_a_nested_index(frame, right, make_w):
    frame.index = pd.MultiIndex.from_product([list("abcde"), range(5)])
    w = make_w(frame)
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


@named(
    "rows",
    {
        "shuffled": SHUFFLED,
        "filtered": np.arange(15),
        "filtered and reversed": np.arange(5, 25)[::-1],
    },
)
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


def test_own_weights_notice_an_index_that_was_reset(frame, right, subtests):
    w = frame.sa.weights()
    with pytest.warns(GeoSAWarning, match="matched by their shapes"):
        assert_allclose(on(frame.iloc[SHUFFLED].reset_index(), w), right[SHUFFLED])
    assert_allclose(on(frame.set_geometry(frame.centroid), w), right)
    for whole in w, keyed(range(25)):
        with (
            subtests.test(type(whole).__name__),
            pytest.raises(ValueError, match="reset_index"),
        ):
            on(frame[5:].reset_index(drop=True), whole)


def test_more_ids_than_rows(frame, subtests):
    part = frame.iloc[SHUFFLED[SHUFFLED > 4]]
    pairs = {
        "index": (part, keyed(range(25))),
        "column": (part.reset_index(drop=True), keyed(CODES)),
        "index against text": (part.set_index("code"), keyed(map(str, CODES))),
    }
    for name, (each, w) in pairs.items():
        with subtests.test(name):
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


@named(
    "index",
    {
        "positions": range(25),
        "letters": list("abcdefghijklmnopqrstuvwxy"),
        "other codes": CODES // 2 * 2,
    },
)
def test_ids_that_match_nothing_go_by_position_with_a_warning(
    frame, right, index, subtests
):
    frame = frame.drop(columns="code").set_axis(index)
    calls = {"accessor": lambda w: on(frame, w), "class": lambda w: local(frame.y, w)}
    for name, call in calls.items():
        with subtests.test(name):
            with pytest.warns(GeoSAWarning, match="matched by position"):
                assert_allclose(call(keyed(CODES)), right)
            assert_allclose(call(keyed(range(25))), right)
    assert_allclose(local(frame.y.to_numpy(), keyed(CODES)), right)


def test_every_other_labeled_argument(frame, subtests):
    frame = frame.set_index("code")
    part = frame.iloc[SHUFFLED[SHUFFLED > 4]]
    as_text = frame.rename(index=str)
    unlike = pd.DataFrame(
        np.subtract.outer(*[frame.x.to_numpy()] * 2) ** 2, frame.index, as_text.index
    )
    unlike = unlike.iloc[:, ::-1]
    pairs = {
        "values": (part.sa.moran(as_text.y), part.sa.moran("y")),
        "shapes": (geo_sa.Moran(part.y, as_text), part.sa.moran("y")),
        "second variable": (
            geo_sa.MoranBV(part.y, as_text.x, part),
            part.sa.moran_bv("y", "x"),
        ),
        "regressors": (
            geo_sa.MoranResiduals(part.y, as_text[["x"]], part),
            part.sa.moran_residuals("y", "x"),
        ),
        "operation as a table": (
            part.sa.gamma("y", operation=unlike),
            part.sa.gamma("x", operation="s"),
        ),
        "table alone": (part.sa.gamma(unlike), part.sa.gamma("x", operation="s")),
        "local operation as a table": (
            part.sa.local_gamma("y", operation=unlike),
            part.sa.local_gamma("x", operation="s"),
        ),
        "operation as weights": (
            part.sa.gamma("y", operation=frame.sa.weights("rook")),
            part.sa.gamma("y", operation=part.sa.weights("rook").sparse),
        ),
        "star": (
            part.sa.local_g("y", star=as_text.x),
            part.sa.local_g("y", star=part.x.to_numpy()),
        ),
        "geometry": (
            geo_sa.GSStar(part.y, keyed(CODES), 0, 1.5, geometry=as_text),
            part.sa.gs_star("y", 0, 1.5, "queen"),
        ),
    }
    for name, (found, expected) in pairs.items():
        with subtests.test(name):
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
    (tmp_path / "w.gal").write_text(text, encoding="utf-8")
    with pytest.raises(ValueError, match=reason):
        on(frame, tmp_path / "w.gal")
    with pytest.raises(FileNotFoundError, match=r"absent\.gal"):
        on(frame, tmp_path / "absent.gal")


@pytest.mark.parametrize("as_points", [False, True])
@named(
    "call",
    {
        "statistic": lambda sa: sa.statistic("y"),
        "table": lambda sa: sa.statistic(["y", "x"]),
        "local_moran": lambda sa: sa.local_moran("y"),
        "variogram": lambda sa: sa.variogram("y"),
        "gs_star": lambda sa: sa.gs_star("y", 0, 2),
        "sensitivity": lambda sa: sa.sensitivity("y"),
        "order": lambda sa: sa.order(),
        "weights": lambda sa: sa.weights(),
    },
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
