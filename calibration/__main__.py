"""Print each test's false positive rate and power, as Markdown tables.

The run fails if a rate exceeds twice the nominal level, and the test gives no warning.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from .checks import CHECKS, LEVEL
from .maps import NOISES, PLANTED
from .realistic import TABLES
from .shares import Share, share_of

_PLANTED_MAPS = 40

Row = tuple[list[str], bool]
"""The cells, and whether the test holds its level."""


def _cell(share: Share | None, holds: bool = True) -> str:
    if share is None:
        return ""
    text = f"{share.found:.0%}" + (
        f" ({share.warned:.0%} warn)" if share.warned else ""
    )
    return text if holds else f"**{text}: fails**"


def _check_row(number: int) -> Row:
    check = CHECKS[number]
    shares = [share_of(check, kind, check.maps_of(kind)) for kind in NOISES]
    verdicts = [share.holds(check.level) for share in shares]
    power = share_of(check, PLANTED, min(check.maps, _PLANTED_MAPS))
    cells = [check.test, check.setting, f"{check.level:.0%} of {check.of}"]
    return [*cells, *map(_cell, shares, verdicts), _cell(power)], all(verdicts)


def _trial_row(table: int, number: int) -> Row:
    trials, noises, patterns = TABLES[table]
    trial = trials[number]
    shares = list(map(trial.share, noises))
    verdicts = [not (trial.is_recommended and x) or x.holds(LEVEL) for x in shares]
    powers = map(_cell, map(trial.share, patterns))
    return [trial.test, *map(_cell, shares, verdicts), *powers], all(verdicts)


def _print_table(columns: list[str], rows: Iterable[Row]) -> list[bool]:
    verdicts = []
    for cells, holds in rows:
        if not verdicts:
            print(f"\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
        print(f"| {' | '.join(cells)} |", flush=True)
        verdicts.append(holds)
    return verdicts


def main() -> int:
    """Run the checks whose test or setting holds a word from the command line, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="such as local_g or emerging")
    parser.add_argument(
        "--only", choices=["plain", "realistic"], help="one kind of map"
    )
    arguments = parser.parse_args()

    def chosen(checks: list, kind: str) -> list[int]:
        words = arguments.words or [""]
        return [
            number
            for number, check in enumerate(checks)
            if any(
                word in f"{check.test} {getattr(check, 'setting', '')}"
                for word in words
            )
            and arguments.only in (None, kind)
        ]

    os.environ["TQDM_DISABLE"] = "1"
    with ProcessPoolExecutor() as pool:
        columns = ["Test", "Setting", "Nominal level", *NOISES, "Power"]
        verdicts = _print_table(columns, pool.map(_check_row, chosen(CHECKS, "plain")))
        for table, (trials, noises, patterns) in enumerate(TABLES):
            rows = pool.map(partial(_trial_row, table), chosen(trials, "realistic"))
            verdicts += _print_table(["Test", *noises, *patterns], rows)
    if not verdicts:
        parser.error("no test has such a name")
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())
