#!/usr/bin/env python3
"""Taktline's optima against CP-SAT's, on generated cells of every family."""

import argparse
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cells import checked, is_proved, run_peer, value
from harness import solve, taktline

# Family, tanks and parts: cells small enough for CP-SAT to prove within seconds.
FAMILIES = [("line", "15,18", 1), ("pool", "14,17", 1), ("multi", "8,10", 2), ("mix", "7,8", 3), ("shop", "8,10", 3)]


def compare(file: Path, seconds: float) -> bool:
    """Whether CP-SAT proved the cell. Exits if the solvers contradict each other."""
    exact = checked(file, solve(file, seconds).result)
    # CP-SAT's times are whole numbers, so it solves the problem on a grid of 1.
    whole = checked(file, solve(file, seconds, 1, "--grid", 1).result)
    peer = run_peer(file, seconds, 1)
    agree = value(peer, "lower_bound") <= value(whole) <= value(peer) and value(exact) <= value(whole)
    if not (is_proved(exact) and is_proved(whole) and agree):
        sys.exit(f"{file.name}: {value(exact)}, {value(whole)} on the grid, and CP-SAT has {value(peer)}")
    return is_proved(peer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=15, help="seeds for each of 20 shapes")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--jobs", type=int, default=1, help="cells to run at a time")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(args.jobs) as pool:
        for family, tanks, parts in FAMILIES:
            shape = ["--tanks", tanks, "--width", "50,100", *(["--parts", str(parts)] if parts > 1 else [])]
            command = [taktline(), "generate", family, *shape, "--count", str(args.count), "--out", folder]
            subprocess.run(command, check=True, capture_output=True)
        proved = list(pool.map(lambda file: compare(file, args.time_limit), sorted(Path(folder).iterdir())))
    print(f"{len(proved)} cells, no contradiction. CP-SAT proves {sum(proved)}, each with Taktline's optimum.")


if __name__ == "__main__":
    main()
