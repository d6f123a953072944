#!/usr/bin/env python3
"""The speed suite: Taktline beside CP-SAT and Pumpkin on the cells in instances/suite."""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from check_cell import faults
from harness import (
    ROOT,
    Comparison,
    compare_with,
    geometric_mean,
    measure,
    parse_with_binaries,
    print_comparisons,
    print_header,
    print_row,
    rules_out,
    solve,
    taktline,
)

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
    peers: dict[str, Result]
    comparison: Comparison | None

    def ratio(self, name: str) -> float | None:
        """A peer's time to proof over ours, where it has one."""
        peer = self.peers[name]
        return peer["seconds"] / self.ours["seconds"] if is_proved(peer) else None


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


@cache
def pumpkin_peer() -> str:
    """The binary of the Pumpkin model, built now unless PUMPKIN_PEER names one."""
    if "PUMPKIN_PEER" in os.environ:
        return os.environ["PUMPKIN_PEER"]
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target/pumpkin_peer")
    # NO_CHECKERS spares pumpkin-solver's build script the proof checkers of its own tests.
    environment = {"NO_CHECKERS": "true", **os.environ, "CARGO_TARGET_DIR": str(target)}
    package = Path(__file__).with_name("pumpkin_peer")
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=package, env=environment, check=True)
    return str(target / "release" / "pumpkin-peer")


def run_pumpkin(file: Path, seconds: float, _threads: int) -> Result:
    """Pumpkin has one thread only."""
    return checked(file, measure(pumpkin_peer(), file, "--time-limit", seconds).result)


PEERS = {"CP-SAT": run_peer, "Pumpkin": run_pumpkin}


def check_bounds(file: Path, row: Row, args: argparse.Namespace) -> None:
    """Exits if a solver's bound is above another's schedule, so proved optima must be equal."""
    results = [row.ours, row.early, *row.peers.values()]
    if max(value(row.ours, "lower_bound"), value(row.early, "lower_bound")) > min(row.known, *map(value, results)):
        sys.exit(f"{row.name}: a bound is above a known schedule")
    # The peers' times are whole numbers, so their bounds say nothing of a fractional cycle time.
    whole = [result for result in results if value(result).denominator == 1]
    if row.peers and value(row.ours).denominator > 1:
        whole.append(checked(file, solve(file, args.time_limit, args.threads, "--grid", 1).result))
    for name, peer in row.peers.items():
        if any(rules_out(peer, result) for result in whole):
            sys.exit(f"{row.name}: {name}'s bound is above a known schedule")


def run(name: str, known: Fraction, peers: list[str], args: argparse.Namespace) -> Row:
    file = SUITE / f"{name}.json"
    ours = solve(file, args.time_limit, args.threads)
    comparison = None
    if args.against:
        comparison = compare_with(args.against, ours, file, args.time_limit, args.threads)
        checked(file, comparison.other.result)
    is_quick = ours.result["seconds"] <= EARLY_SECONDS
    early = ours if is_quick else solve(file, EARLY_SECONDS, args.threads)
    theirs = {peer: PEERS[peer](file, args.time_limit, args.threads) for peer in peers}
    row = Row(name, known, checked(file, ours.result), ours.megabytes, checked(file, early.result), theirs, comparison)
    check_bounds(file, row, args)
    return row


def summary(result: Result) -> list[str]:
    if is_proved(result):
        return [f"**{result['cycle_time']}**", f"{result['seconds']:.4g}"]
    return [f"{result.get('cycle_time') or 'none'}, bound {result.get('lower_bound')}", "limit"]


def entries(row: Row) -> list[str]:
    line = [row.name, row.early["cycle_time"], *summary(row.ours), f"{row.megabytes:.0f}"]
    if row.comparison:
        line += row.comparison.entries()
    for name, peer in row.peers.items():
        line += [*summary(peer), f"{ratio:.0f}" if (ratio := row.ratio(name)) else ""]
    return line


def print_peer_totals(rows: list[Row], name: str) -> None:
    ratios = [ratio for row in rows if (ratio := row.ratio(name))]
    print(f"- {name} proves {len(ratios)}.", end="")
    if ratios:
        print(f" On those, Taktline is {geometric_mean(ratios):.0f} times as fast", end="")
        print(f" as a geometric mean, and {min(ratios):.0f} times at the least.", end="")
    ahead = sum(value(row.early) <= value(row.peers[name]) for row in rows)
    print(f"\n- Taktline's schedule after {EARLY_SECONDS} s is as good as {name}'s last one on {ahead} of {len(rows)}.")
    unproved = [row for row in rows if not is_proved(row.peers[name])]
    above = sum(value(row.ours, "lower_bound") > value(row.peers[name], "lower_bound") for row in unproved)
    print(f"- Its bound is above {name}'s on {above} of the {len(unproved)} that {name} does not prove.")


def print_totals(rows: list[Row], peers: list[str], args: argparse.Namespace) -> None:
    threads = f"{args.threads}, but 1 for Pumpkin" if args.threads != 1 and "Pumpkin" in peers else args.threads
    print(f"\nThreads: {threads}. Limit: {args.time_limit:g} s. Runs at a time: {args.jobs}.\n")
    print(f"- Taktline proves {sum(is_proved(row.ours) for row in rows)} of {len(rows)}", end="")
    print(f", in at most {max(row.megabytes for row in rows):.0f} MB.")
    print_comparisons([row.comparison for row in rows if row.comparison])
    for name in peers:
        print_peer_totals(rows, name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default="", help="a pattern for the cells' names")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1, help="cells to run at a time")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--peer", choices=PEERS, help="run this peer only")
    choice.add_argument("--no-peer", action="store_true", help="run Taktline alone")
    args = parse_with_binaries(parser)
    peers = [] if args.no_peer else [args.peer] if args.peer else list(PEERS)
    with (SUITE / "best-known.csv").open() as table:
        cells = [(row["name"], Fraction(row["best"])) for row in csv.DictReader(table)]
    chosen = [cell for cell in cells if re.search(args.filter, cell[0])]
    if not chosen:
        parser.error(f"no cell's name matches {args.filter}")
    # Both builds end before any run is timed.
    taktline()
    if "Pumpkin" in peers:
        pumpkin_peer()
    titles = ["cell", f"after {EARLY_SECONDS} s", "Taktline", "seconds", "MB"]
    titles += Comparison.TITLES if args.against else []
    print_header([*titles, *(title for name in peers for title in (name, "seconds", "ratio"))])
    rows = []
    with ThreadPoolExecutor(args.jobs) as pool:
        for row in pool.map(lambda cell: run(cell[0], cell[1], peers, args), chosen):
            print_row(entries(row))
            rows.append(row)
    print_totals(rows, peers, args)


if __name__ == "__main__":
    main()
