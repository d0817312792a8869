"""Cases of a test, with names that a failure can show.

A case is a parameter of its test. Where several cases share a set-up that is slow, or
are made from it, they are a loop within the test, and each is named by `subtests.test`.
"""

import pytest

_LONGEST_NAME = 70


def named(arguments, cases):
    """`parametrize`, from a dictionary of each case's name and its values."""
    return pytest.mark.parametrize(arguments, list(cases.values()), ids=list(cases))


def case_name(value):
    """A name for a value that pytest would only number, or None if there is none."""
    if isinstance(value, dict | list | tuple) and _is_plain(value):
        text = repr(value).replace("'", "").replace(": ", "=")
        return text if len(text) <= _LONGEST_NAME and text.isascii() else None
    return None


def _is_plain(value):
    """Whether it prints the same in every process, as the workers' names must agree."""
    if isinstance(value, dict):
        return all(map(_is_plain, value.items()))
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, str | int | float)
