import matplotlib.pyplot as plt
import pytest
from matplotlib.text import Text

from tests.definitions import squares

UNKNOWN = [
    'LOCAL_CS["Undefined Cartesian SRS",UNIT["unknown",0]]',
    'LOCAL_CS["Undefined Cartesian SRS",UNIT["Meter",1]]',
    'LOCAL_CS["Plan",UNIT["unknown",1]]',
    'ENGCRS["Undefined Cartesian SRS with unknown unit",EDATUM["Unknown"],'
    'CS[Cartesian,2],AXIS["x",unspecified,ORDER[1],LENGTHUNIT["unknown",0]],'
    'AXIS["y",unspecified,ORDER[2],LENGTHUNIT["unknown",0]]]',
]
SITE_GRID = 'LOCAL_CS["Mine",UNIT["metre",1]]'


@pytest.fixture
def bare(rng):
    return squares(5, 5, y=rng.random(25)).set_crs(None, allow_override=True)


@pytest.mark.parametrize("crs", UNKNOWN)
@pytest.mark.parametrize(
    "options", [{}, {"w": "rook", "tolerance": 0.01}, {"k": 3}, {"w": "band"}]
)
def test_an_unknown_unit_is_as_no_crs(bare, crs, options):
    found, expected = (
        frame.sa.moran("y", permutations=0, **options)
        for frame in (bare.set_crs(crs), bare)
    )
    assert found.I == expected.I
    assert repr(found) == repr(expected)


@pytest.mark.parametrize("crs", [*UNKNOWN, SITE_GRID])
def test_maps_of_shapes_that_are_nowhere_on_the_globe(bare, crs):
    result = bare.set_crs(crs).sa.local_moran("y", seed=0)
    ax = result.plot(scale_bar=True)
    assert any(text.get_text() == "1 unit" for text in ax.findobj(Text))
    with pytest.raises(ValueError, match="allow_override=True"):
        result.plot(crs="equal_area")
    plt.close("all")
    pytest.importorskip("folium")
    assert result.explore().crs == "Simple"
