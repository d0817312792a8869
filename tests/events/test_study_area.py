import numpy as np
import pytest
import shapely

from geo_sa.events.study_area import convex_hull


@pytest.mark.parametrize("n", [1, 2, 30, 30_000])
def test_the_hull_is_that_of_all_the_points(n, subtests):
    rng = np.random.default_rng(n)
    angles = rng.uniform(0, 2 * np.pi, n)
    layouts = {
        "far from the origin": rng.random((n, 2)) * 1e5 + [4e5, 4e6],
        "long tails": rng.standard_cauchy((n, 2)),
        "lattice": rng.integers(-3, 4, (n, 2)) * 1.0,
        "circle": np.column_stack([np.cos(angles), np.sin(angles)]),
        "line": np.column_stack([angles, np.ones(n)]),
    }
    for name, xy in layouts.items():
        with subtests.test(name):
            before = xy.copy()
            assert convex_hull(xy).equals(shapely.multipoints(xy).convex_hull)
            assert (xy == before).all()
