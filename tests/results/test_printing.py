"""Printed results on a console that is not UTF-8."""

import io
import sys

import pytest

from geo_sa.results.printing import spelled_out

CALLS = {
    "hot_spots": (lambda sa: sa.hot_spots("Literacy"), "(p <= 0.0"),
    "local_moran": (lambda sa: sa.local_moran("Literacy"), "p <= 0.05, uncorrected"),
    "losh": (lambda sa: sa.losh("Literacy", inference="chi-square"), "chi-square test"),
}


@pytest.mark.filterwarnings("ignore:These labels rest")
@pytest.mark.parametrize(("call", "expected"), CALLS.values(), ids=CALLS)
def test_a_result_can_be_written_as_cp1252(guerry, call, expected):
    assert expected in str(call(guerry.sa)).encode("cp1252").decode("cp1252")


def test_a_notebook_keeps_the_symbols(guerry):
    assert "p ≤ 0.05" in guerry.sa.local_moran("Literacy")._repr_html_()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("τ = −0.2, σ² ≥ 1, Σw", "tau = -0.2, sigma² >= 1, Σw"),
        ("Γ, λ", "Gamma, lambda"),
        ("τιμή του", "τιμή του"),
    ],
)
def test_symbols_are_spelled_and_words_are_left(text, expected):
    assert spelled_out(text) == expected


@pytest.mark.parametrize(
    ("encoding", "shown"), [("cp1252", r"é\u4eba"), ("utf-8", "é人")]
)
def test_a_name_that_the_console_lacks_is_escaped(guerry, monkeypatch, encoding, shown):
    result = guerry.rename(columns={"Literacy": "é人"}).sa.moran("é人")
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    print(result)
    assert f"of {shown}" in console.buffer.getvalue().decode(encoding)
