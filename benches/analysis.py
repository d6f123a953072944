"""`taktline analyze` beside the dual simplex method of HiGHS, on the same systems."""

import argparse
import json
import random
import statistics
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import highspy

from harness import ROOT, measure, print_header, print_row, public_data, taktline

NETWORK = ROOT / "instances" / "switched" / "network.ron"
LENGTHS = (30, 300, 3000)
GRAPHS = ("r1000", "s1423", "s5378", "s38417")

# A place between two dates: their numbers, the periods that it spans, and the place itself.
Window = tuple[int, int, int, dict[str, Any]]


@dataclass(frozen=True)
class Case:
    """A file, and the schedule if it is a switched system."""

    name: str
    file: Path
    word: tuple[str, ...] = ()


@dataclass(frozen=True)
class Timing:
    """The seconds of both tools, and Taktline's peak memory."""

    ours: float
    peer: float
    megabytes: float


def mixed_word(length: int) -> tuple[str, ...]:
    """A seeded irregular order, so that Theorem 6 gains little from repeats. No part overstays."""
    chance = random.Random(length)
    word: list[str] = []
    while (left := length - len(word)) > 0:
        fitting = [run for run in ("ba", "bba") if left - len(run) not in (-1, 1)]
        word += chance.choice(fitting)
    return tuple(word)


def cases(only: str) -> Iterator[Case]:
    """The cases whose names contain `only`."""
    for length in LENGTHS:
        for order, word in (("regular", ("b", "a") * (length // 2)), ("mixed", mixed_word(length))):
            if only in (name := f"network-{order}-{length}"):
                yield Case(name, NETWORK, word)
    for name in GRAPHS:
        if only in name:
            yield Case(name, public_data() / "cycle-ratio" / f"{name}.d")


def windows(case: Case) -> tuple[int, list[Window]]:
    """The number of dates in one period, and the places between them."""
    command = [taktline(), "convert", str(case.file), "--to", "json"]
    problem = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    if case.word:
        modes = {mode["name"]: mode["places"] for mode in problem["switched"]["modes"]}
        steps = [modes[name] for name in case.word]
    else:
        steps = [problem["event_graph"]["places"]]
    dates: dict[tuple[int, str], int] = {}
    found = []
    for step, places in enumerate(steps):
        for place in places:
            periods, later = divmod(step + place.get("tokens", 0), len(steps))
            start = dates.setdefault((step, place["from"]), len(dates))
            end = dates.setdefault((later, place["to"]), len(dates))
            found.append((start, end, periods, place))
    return len(dates), found


def run_highs(dates: int, places: list[Window], seconds: float) -> tuple[float | None, float]:
    """The least period, unless time ran out, and the seconds of the solve alone."""
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    options = {"output_flag": False, "solver": "simplex", "simplex_strategy": 1, "threads": 1}
    for option, value in {**options, "time_limit": seconds}.items():
        highs.setOptionValue(option, value)
    infinity = highspy.kHighsInf
    highs.addVars(dates + 1, [-infinity] * dates + [0.0], [infinity] * (dates + 1))
    highs.changeColCost(dates, 1.0)
    firsts: list[int] = []
    columns: list[int] = []
    factors: list[float] = []
    for start, end, periods, _ in places:
        firsts.append(len(columns))
        row = {start: -1.0, end: 1.0} if start != end else {}
        row |= {dates: float(periods)} if periods else {}
        columns += row.keys()
        factors += row.values()
    least = [float(window[3].get("min", 0)) for window in places]
    most = [float(window[3].get("max", infinity)) for window in places]
    highs.addRows(len(places), least, most, len(columns), firsts, columns, factors)
    started = time.perf_counter()
    highs.run()
    taken = time.perf_counter() - started
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if solved else None, taken


def run_taktline(case: Case, repeats: int, *flags: str) -> tuple[Fraction, float, float]:
    """The least period, the median seconds, and the peak megabytes."""
    schedule = ["--schedule", " ".join(case.word)] if case.word else []
    command = [taktline(), "analyze", case.file, "--json", *schedule, *flags]
    runs = [measure(*command) for _ in range(repeats)]
    seconds = statistics.median(run.result["seconds"] for run in runs)
    return Fraction(runs[0].result["cycle_time_min"]), seconds, max(run.megabytes for run in runs)


def compare(case: Case, ours: tuple[Fraction, float, float], limit: float, repeats: int) -> Timing:
    """Prints one row of the table."""
    period, seconds, megabytes = ours
    dates, places = windows(case)
    runs = [run_highs(dates, places, limit)]
    while len(runs) < repeats and runs[0][1] < 1:
        runs.append(run_highs(dates, places, limit))
    value, peer = runs[0][0], statistics.median(run[1] for run in runs)
    if value is not None and abs(value - float(period)) > 1e-6 * max(1.0, value):
        raise SystemExit(f"{case.name}: Taktline has {period} and HiGHS {value}")
    sparse = run_taktline(case, repeats, "--method", "sparse")[1] if case.word else seconds
    over = "" if value is not None else "over "
    times = [f"{1000 * seconds:.2f}", f"{1000 * sparse:.2f}", f"{over}{1000 * peer:.1f}"]
    print_row([case.name, dates, period, *times, f"{over}{peer / seconds:.0f}", f"{megabytes:.0f}"])
    return Timing(seconds, peer, megabytes)


def summarise(timings: dict[str, Timing]) -> None:
    """Prints how the time grows with a network's length."""
    for order in ("regular", "mixed"):
        short, long = (timings.get(f"network-{order}-{length}") for length in (300, 3000))
        if short and long:
            print(f"\n{order} network: V = 3000 costs {long.ours / short.ours:.1f} times V = 300.")


def main() -> None:
    """Runs the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default="", help="part of the cases' names")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each HiGHS run")
    parser.add_argument("--repeats", type=int, default=9, help="runs behind each median")
    arguments = parser.parse_args()
    # A child's peak memory starts from its parent's, so Taktline runs before the programs are built.
    ours = {case: run_taktline(case, arguments.repeats) for case in cases(arguments.filter)}
    times = ["Taktline, ms", "sparse method, ms", "HiGHS, ms"]
    print_header(["case", "dates", "least cycle time", *times, "times faster", "MB"])
    limits = arguments.time_limit, arguments.repeats
    summarise({case.name: compare(case, result, *limits) for case, result in ours.items()})


if __name__ == "__main__":
    main()
