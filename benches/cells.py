#!/usr/bin/env python3
"""The speed suite: Taktline beside CP-SAT on the cells in instances/suite."""

import argparse
import csv
import json
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from check_cell import faults
from harness import ROOT, geometric_mean, measure, print_header, print_row, solve, taktline

SUITE = ROOT / "instances" / "suite"
EARLY_SECONDS = 2

Result = dict[str, Any]


@dataclass(frozen=True)
class Row:
    name: str
    known: Fraction
    ours: Result
    megabytes: float
    early: Result
    peer: Result | None

    def ratio(self) -> float | None:
        """CP-SAT's time to proof over ours, where it has one."""
        return self.peer["seconds"] / self.ours["seconds"] if self.peer and is_proved(self.peer) else None


def is_proved(result: Result) -> bool:
    return bool(result["status"] == "optimal")


def value(result: Result, field: str = "cycle_time") -> Fraction:
    """A time of a result. With no schedule it is beyond any other; with no bound it is 0."""
    return Fraction(result.get(field) or (10**9 if field == "cycle_time" else 0))


def checked(file: Path, result: Result) -> Result:
    """The result, once the independent checker has accepted its schedule."""
    cell = json.loads(file.read_text(), parse_float=Fraction)["cell"]
    if "moves" in result and (found := list(faults(cell, result))):
        sys.exit(f"{file.name}: {found[0]}")
    return result


def run_peer(file: Path, seconds: float, threads: int) -> Result:
    script = Path(__file__).with_name("cpsat_peer.py")
    return checked(file, measure(sys.executable, script, file, "--time-limit", seconds, "--threads", threads).result)


def run(name: str, known: Fraction, args: argparse.Namespace) -> Row:
    file = SUITE / f"{name}.json"
    ours = solve(file, args.time_limit, args.threads)
    is_quick = ours.result["seconds"] <= EARLY_SECONDS
    early = ours if is_quick else solve(file, EARLY_SECONDS, args.threads)
    peer = None if args.no_peer else run_peer(file, args.time_limit, args.threads)
    row = Row(name, known, checked(file, ours.result), ours.megabytes, checked(file, early.result), peer)
    results = [row.ours, row.early, *([peer] if peer else [])]
    if max(value(row.ours, "lower_bound"), value(row.early, "lower_bound")) > min(known, *map(value, results)):
        sys.exit(f"{name}: a bound is above a known schedule")
    return row


def summary(result: Result | None) -> list[str]:
    if result is None:
        return ["", ""]
    if is_proved(result):
        return [f"**{result['cycle_time']}**", f"{result['seconds']:.4g}"]
    return [f"{result.get('cycle_time') or 'none'}, bound {result.get('lower_bound')}", "limit"]


def print_totals(rows: list[Row], args: argparse.Namespace) -> None:
    print(f"\nThreads: {args.threads}. Limit: {args.time_limit:g} s. Runs at a time: {args.jobs}.\n")
    print(f"- Taktline proves {sum(is_proved(row.ours) for row in rows)} of {len(rows)}", end="")
    print(f", in at most {max(row.megabytes for row in rows):.0f} MB.")
    if args.no_peer:
        return
    pairs = [(row, row.peer) for row in rows if row.peer]
    ratios = [ratio for row in rows if (ratio := row.ratio())]
    print(f"- CP-SAT proves {len(ratios)}. On those, Taktline is {geometric_mean(ratios):.0f} times as fast", end="")
    print(f" as a geometric mean, and {min(ratios, default=0):.0f} times at the least.")
    ahead = sum(value(row.early) <= value(peer) for row, peer in pairs)
    print(f"- Taktline's schedule after {EARLY_SECONDS} s is as good as CP-SAT's last one on {ahead} of {len(rows)}.")
    unproved = [(row, peer) for row, peer in pairs if not is_proved(peer)]
    above = sum(value(row.ours, "lower_bound") > value(peer, "lower_bound") for row, peer in unproved)
    print(f"- Its bound is above CP-SAT's on {above} of the {len(unproved)} that CP-SAT does not prove.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default="", help="a pattern for the cells' names")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="cells to run at a time")
    parser.add_argument("--no-peer", action="store_true", help="run Taktline alone")
    args = parser.parse_args()
    with (SUITE / "best-known.csv").open() as table:
        cells = [(row["name"], Fraction(row["best"])) for row in csv.DictReader(table)]
    chosen = [cell for cell in cells if re.search(args.filter, cell[0])]
    taktline()
    print_header(["cell", f"after {EARLY_SECONDS} s", "Taktline", "seconds", "MB", "CP-SAT", "seconds", "ratio"])
    rows = []
    with ThreadPoolExecutor(args.jobs) as pool:
        for row in pool.map(lambda cell: run(cell[0], cell[1], args), chosen):
            ours = [row.early["cycle_time"], *summary(row.ours), f"{row.megabytes:.0f}"]
            print_row([row.name, *ours, *summary(row.peer), f"{row.ratio():.0f}" if row.ratio() else ""])
            rows.append(row)
    print_totals(rows, args)


if __name__ == "__main__":
    main()
