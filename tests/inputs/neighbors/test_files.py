import struct
import warnings
from pathlib import Path

import libpysal
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import pdist, squareform

from geo_sa.inputs.neighbors.files import read_weights_file
from tests.cases import named
from tests.definitions import squares

SAMPLES = [
    "columbus.gal",
    "juvenile.gwt",
    "baltim_k4.gwt",
    "baltim.tri.k12.kwt",
    "ohio.swm",
    "us48_CONTIGUITY_EDGES_ONLY.swm",
    "us48_INVERSE_DISTANCE.swm",
    "arcgis_ohio.dbf",
]
KWT = "0 3 my layer Código\n1 1 1\n1 2 0.5\n2 1 0.25\n2 3 0\n3 3 1\n"


def sample(name):
    return Path(libpysal.examples.get_path(name))


def written(path, data):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def links(weights):
    ids, found = weights.index.astype(str), weights.matrix.tocoo()
    ends = zip(ids[found.row], ids[found.col], strict=True)
    return dict(zip(ends, found.data, strict=True))


def dbf(names, rows, deleted=()):
    header = struct.pack(
        "<4xIHH20x", len(rows), 33 + 32 * len(names), 1 + 9 * len(names)
    )
    fields = [struct.pack("<11sc4xB15x", name.encode(), b"N", 9) for name in names]
    records = [
        ("*" if number in deleted else " ") + "".join(f"{cell:>9}" for cell in row)
        for number, row in enumerate(rows)
    ]
    return b"".join([header, *fields, b"\r", "".join(records).encode(), b"\x1a"])


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_read_as_in_libpysal(name):
    kind = "arcgis_dbf" if name.endswith("dbf") else None
    with warnings.catch_warnings(action="ignore"):
        file = libpysal.io.open(str(sample(name)), "r", kind)
        theirs = file.read()
        file.close()
    expected = {
        (str(one), str(other)): 1.0 if name.endswith("gwt") else size
        for one in theirs.neighbors
        for other, size in zip(theirs.neighbors[one], theirs.weights[one], strict=True)
        if size or name.endswith("gwt")
    }
    ours = read_weights_file(sample(name))
    assert links(ours) == expected
    assert len(ours) == theirs.n
    assert ours.id_column == getattr(file, "varName", None)
    assert ours.matrix.has_canonical_format


@named(
    "data",
    {
        "cp1252": KWT.encode("cp1252"),
        "UTF-16": KWT.encode("utf-16"),
        "big-endian": KWT.encode("utf-16-be"),
        "DOS": KWT.replace("\n", "\r\n").encode("utf-8-sig") + b"\x1a",
        "old Mac": KWT.replace("\n", "\r"),
        "tabs": "\n" + KWT.replace(" ", "\t").replace("\n", "\t\t\n\n"),
        "commas": KWT.replace(" ", ",").replace("\n", ",\n"),
        "decimal commas": KWT.replace(" ", ";").replace(".", ","),
        "quoted": '"' + KWT.strip().replace(" ", '","').replace("\n", '"\n"') + '"',
    },
)
def test_text_as_windows_and_spreadsheets_save_it(tmp_path, data):
    weights = read_weights_file(written(tmp_path / "W.KWT", data))
    assert_array_equal(weights.matrix.toarray(), [[1, 0.5, 0], [0.25, 0, 0], [0, 0, 1]])
    assert weights.matrix.nnz == 4
    assert weights.id_column == "Código"


@pytest.mark.filterwarnings("ignore:Found .* island")
@pytest.mark.parametrize("first", [0, 1])
def test_a_gwt_file_gives_links_and_counts_its_islands(tmp_path, rng, first):
    frame = squares(4, 4, y=rng.random(16)).assign(ID=first + np.arange(16))
    matrix = frame.sa.weights().sparse.toarray()
    matrix[[5, 15]] = matrix[:, [5, 15]] = 0
    apart = squareform(pdist(frame.centroid.get_coordinates()))
    apart[0, 1] = apart[1, 0] = 0  # as between coincident points
    lines = [f"{i + first} {j + first} {apart[i, j]}" for i, j in np.argwhere(matrix)]
    path = written(tmp_path / "w.gwt", "\n".join(["0 16 layer ID", *lines]))
    assert_array_equal(read_weights_file(path).matrix.toarray(), matrix)
    z = (frame.y - frame.y.mean()).to_numpy()
    lag = matrix @ z / np.maximum(matrix.sum(axis=1), 1)
    found = frame.sa.moran("y", path, permutations=0).I
    assert found == pytest.approx(16 / 14 * z @ lag / (z @ z))


@named(
    "make_source",
    {
        "in a column": lambda frame: frame,
        "in the index": lambda frame: frame.set_index("fips"),
    },
)
@pytest.mark.parametrize("codes", [[70, 5, 31], [70.0, 5, 31], ["70", "05", "31"]])
@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("w.gwt", "0 3 layer FIPS\n5 70 2.5\n70 5 2.5"),
        ("w.dbf", dbf(["FIPS", "NID", "WEIGHT"], [(5, 70, 1), (70, 5, 1)])),
    ],
    ids=["gwt", "dbf"],
)
def test_a_frame_names_the_islands(tmp_path, codes, name, data, make_source):
    path = written(tmp_path / name, data)
    frame = pd.DataFrame({"fips": codes})
    source = make_source(frame)
    weights = read_weights_file(path, source)
    assert weights.index.astype(str).tolist() == ["5", "70", "31"]
    assert weights.cardinalities.tolist() == [1, 1, 0]


@pytest.mark.parametrize("empty_sum", [b"", bytes(8)])
def test_an_island_in_an_swm_file(tmp_path, empty_sum):
    entries = [
        struct.pack("<3i2d", 9, 1, 4, 0.5, 0.5),
        struct.pack("<2i", 7, 0) + empty_sum,
        struct.pack("<3i2d", 4, 1, 9, 2.0, 2.0),
    ]
    data = b"".join([b"ID;Unknown\r\n", struct.pack("<2i", 3, 0), *entries])
    weights = read_weights_file(written(tmp_path / "w.swm", data))
    assert weights.index.tolist() == [4, 7, 9]
    assert links(weights) == {("9", "4"): 0.5, ("4", "9"): 2.0}


def test_deleted_records_of_a_dbf_file_are_passed_over(tmp_path):
    data = dbf(["ID", "NID", "WEIGHT"], [(1, 2, 3), (2, 1, 4), (2, 1, 5)], deleted=[1])
    weights = read_weights_file(written(tmp_path / "w.dbf", data))
    assert links(weights) == {("1", "2"): 3, ("2", "1"): 5}
    assert weights.id_column == "ID"


DAMAGED = [
    ("w.gal", "²\na 0", "no count"),
    ("w.gal", "1\na " + "9" * 5000, "does not match its count"),
    ("w.gwt", "1 2 0.5\n2 1 0.5\n3 1 0.5", "promises 2 places and lists 3"),
    ("w.gwt", "0 999999999999 a b\n1 2 1", "promises 999,999,999,999"),
    ("w.gwt", "0 2 a b\n1 2 1\n2 1", "line 3, '2 1'"),
    ("w.gwt", "0 2 a b\n", "no links"),
    ("w.kwt", "0 2 a b\n1 2 nan", "'1' to '2' has a weight that is not"),
    ("w.kwt", "0 2 a b\n1 2 1\n1 2 3", "two different weights"),
    ("w.swm", b"a;b\n" + struct.pack("<4i", 1, 0, 1, 2**31 - 1), "entry for 1"),
    ("w.swm", b"a;b\n" + struct.pack("<2i", 2**31 - 1, 0), "promises 2,147"),
    ("w.dbf", dbf(["ID", "NID", "WEIGHT"], [(1, 2, 3)])[:-5], "promises 1 records"),
    ("w.dbf", dbf(["ID", "POP", "AREA"], [(1, 2, 3)]), "NID and WEIGHT, and has 'ID'"),
    ("w.dbf", dbf(["ID", "NID", "WEIGHT"], [(1, 2.5, 3)]), "whole numbers"),
    ("w.dbf", dbf(["ID", "NID", "WEIGHT"], [(1, 2, "")]), "'WEIGHT' in record 1"),
    ("w.mat", "", "must end in .gal"),
]


@pytest.mark.parametrize(
    ("name", "data", "cause"), DAMAGED, ids=[cause for *_, cause in DAMAGED]
)
def test_a_damaged_file_is_named_with_its_fault(tmp_path, name, data, cause):
    with pytest.raises(ValueError, match=cause) as error:
        read_weights_file(written(tmp_path / name, data))
    assert name in str(error.value)


def mutated(data, rng):
    """Cut, repeat, overwrite or insert bytes, most often near the header."""
    tokens = [b"\xff\xff\xff\x7f", b"\xff" * 8, bytes(4), b"9" * 30, b"\xff\xfe", b"\r"]
    tokens += [
        b"nan",
        b"-",
        b"\n",
        b" ",
        b";",
        b",",
        b'"',
        b"@",
        "²".encode(),
        b"1e999",
    ]
    for _ in range(rng.integers(1, 4)):
        at = int(len(data) * rng.random() ** rng.choice([1, 8]))
        token = rng.choice([rng.bytes(1), tokens[rng.integers(len(tokens))]]) or b"\0"
        size = rng.integers(1, 60)
        tails = [
            b"",
            data[at + size :],
            data[at : at + size] + data[at:],
            token + data[at:],
            token + data[at + len(token) :],
            token + data[at + len(token) :],
        ]
        data = data[:at] + tails[rng.integers(len(tails))]
    return data


def outcome(path):
    """Whether a file gives sound weights; its only other course is a clear error."""
    try:
        weights = read_weights_file(path)
    except ValueError as error:
        message = str(error)
    else:
        weights.matrix.check_format()
        assert np.isfinite(weights.matrix.data).all()
        assert weights.matrix.data.all()
        assert weights.index.is_unique
        assert len(weights.index) == len(weights)
        return True
    assert message.startswith(f"{path.name} is not a valid")
    assert len(message) < 1000
    return False


@pytest.mark.filterwarnings("ignore:The third column")
@pytest.mark.parametrize("name", SAMPLES)
def test_every_mutation_gives_weights_or_a_clear_error(tmp_path, rng, name):
    data = sample(name).read_bytes()
    read = [outcome(written(tmp_path / name, mutated(data, rng))) for _ in range(60)]
    assert not all(read)
