#!/usr/bin/env python3
"""Two threads beside one, on the cells and benchmark lines whose proofs take over a second."""

import argparse
import re
import tempfile
from pathlib import Path

from cells import SUITE, is_proved
from harness import geometric_mean, print_header, print_row, solve
from hoists import GROUPS, line_file


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default="", help="a pattern for the names")
    parser.add_argument("--time-limit", type=float, default=60)
    args = parser.parse_args()
    ratios = []
    print_header(["instance", "one thread, s", "two threads, s", "speed-up"])
    with tempfile.TemporaryDirectory() as folder:
        files = {file.stem: file for file in sorted(SUITE.glob("*.json"))}
        files |= {name: line_file(name, Path(folder)) for group in GROUPS.values() for name in group}
        for name, file in files.items():
            if not re.search(args.filter, name):
                continue
            one = solve(file, args.time_limit).result
            if is_proved(one) and one["seconds"] > 1:
                two = solve(file, args.time_limit, 2).result
                if two["cycle_time"] != one["cycle_time"] or not is_proved(two):
                    raise SystemExit(f"{name}: two threads do not prove {one['cycle_time']}")
                ratios.append(one["seconds"] / two["seconds"])
                print_row([name, f"{one['seconds']:.2f}", f"{two['seconds']:.2f}", f"{ratios[-1]:.2f}"])
    print(f"\nTwo threads are {geometric_mean(ratios):.2f} times as fast, as a geometric mean.")


if __name__ == "__main__":
    main()
