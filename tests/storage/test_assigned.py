"""What a user assigns to a result is stored, even in place of a computed attribute."""

import copy
import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from tests.definitions import squares


def reopened(result):
    return pickle.loads(pickle.dumps(result))


@pytest.fixture
def frame(rng):
    return squares(4, 5, y=1 + rng.random(20))


@pytest.mark.parametrize("duplicate", [reopened, copy.copy, copy.deepcopy])
@pytest.mark.parametrize("was_read", [False, True])
def test_assigned_attributes_are_kept(frame, duplicate, was_read):
    result = frame.sa.local_g("y", permutations=99, seed=0)
    assigned = {"p_norm": np.linspace(0, 1, 20), "z_sim": np.arange(20.0)}
    for name, value in assigned.items():
        if was_read:
            assert not np.array_equal(getattr(result, name), value)
        setattr(result, name, value)

    once = duplicate(result)
    twice = duplicate(once)
    for name, value in assigned.items():
        assert_array_equal(getattr(once, name), value)
        assert_array_equal(getattr(twice, name), value)


def test_an_assigned_attribute_of_a_global_result_is_kept(frame):
    result = frame.sa.moran("y", permutations=0)
    result.p_skew = 0.125
    assert reopened(result).p_skew == 0.125
