"""Run the checks and print a Markdown table. Fail if a test passes twice its level in silence."""

from __future__ import annotations

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor

from .checks import CHECKS
from .maps import NOISES, PLANTED
from .shares import share_of

_PLANTED_MAPS = 40


def _row(number: int) -> tuple[str, bool]:
    check = CHECKS[number]
    cells = [check.test, check.setting, f"{check.level:.0%} of {check.of}"]
    holds = True
    for kind in NOISES:
        share = share_of(check, kind, check.maps_of(kind))
        text = f"{share.found:.1%}"
        text += f" ({share.warned:.0%} warn)" if share.warned else ""
        cells.append(text if share.holds(check.level) else f"**{text}: fails**")
        holds &= share.holds(check.level)
    power = share_of(check, PLANTED, min(check.maps, _PLANTED_MAPS))
    return f"| {' | '.join(cells)} | {power.found:.0%} |", holds


def main() -> int:
    """Run the checks whose test holds a word from the command line, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="such as local_g or emerging")
    words = parser.parse_args().words or [""]
    chosen = [
        number
        for number, check in enumerate(CHECKS)
        if any(word in check.test for word in words)
    ]
    if not chosen:
        parser.error("no test has such a name")
    os.environ["TQDM_DISABLE"] = "1"
    columns = ["Test", "Setting", "Stated level", *NOISES, "Power"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    failed = 0
    with ProcessPoolExecutor() as pool:
        for row, holds in pool.map(_row, chosen):
            print(row, flush=True)
            failed += not holds
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
