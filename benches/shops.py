"""Taktline beside CP-SAT and HiGHS on the public shops, and HiGHS on exported programs.

The method is in docs/benchmarks/shops.md.
"""

import argparse
import fnmatch
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from harness import (
    ROOT,
    geometric_mean,
    measure,
    print_header,
    print_row,
    public_data,
    solve,
    taktline,
)

# The published best makespans. All but mk10's are optimal.
BEST_KNOWN = {
    "fjsp": {
        "kacem1": 11, "kacem2": 11, "kacem3": 7, "kacem4": 11,
        "mk01": 40, "mk02": 26, "mk03": 204, "mk04": 60, "mk05": 172,
        "mk06": 57, "mk07": 139, "mk08": 523, "mk09": 307, "mk10": 193,
    },
    "jobshop": {
        "ft06": 55, "ft10": 930,
        "la01": 666, "la02": 655, "la03": 597, "la04": 590, "la05": 593,
        "la16": 945, "la17": 784, "la18": 848, "la19": 842, "la20": 902,
    },
}
EXPORTS = ["shops/farm.cpn", "shops/gearbox.ron", "suite/line-12-w50.json"]
SOLVERS = {"taktline": "Taktline", "cpsat": "CP-SAT", "highs": "HiGHS"}
# How far a floating-point optimum may be from the exact one, relative to it.
TOLERANCE = 1e-6
# Shorter times count as this in ratios.
LEAST_SECONDS = 0.001


@dataclass(frozen=True)
class Run:
    """One solver's answer on one shop."""

    proved: bool
    makespan: float | None
    bound: float
    seconds: float

    def __str__(self) -> str:
        if self.proved:
            return f"**{self.makespan:g}** in {self.seconds:.3f} s"
        found = "none" if self.makespan is None else f"{self.makespan:g}"
        return f"{found}, bound {self.bound:.4g}"


Runs = dict[str, dict[str, Run]]


def peer(solver: str, file: Path, form: str, seconds: float) -> dict[str, Any]:
    """Converts a problem and hands it to a peer."""
    with tempfile.TemporaryDirectory() as folder:
        converted = Path(folder) / f"problem.{form}"
        with converted.open("w") as output:
            subprocess.run([taktline(), "convert", file, "--to", form], stdout=output, check=True)
        script = ROOT / "benches" / "shops_peer.py"
        return measure(sys.executable, script, solver, converted, seconds).result


def run(solver: str, file: Path, seconds: float) -> Run:
    """Solves a shop on one thread."""
    if solver == "taktline":
        result = solve(file, seconds).result
    else:
        result = peer(solver, file, "json" if solver == "cpsat" else "mps", seconds)
    makespan = result["makespan"]
    return Run(
        result["status"] == "optimal",
        None if makespan is None else round(float(Fraction(makespan)), 3),
        float(Fraction(result["lower_bound"])),
        result["seconds"],
    )


def check_exports(seconds: float) -> bool:
    """Prints whether HiGHS finds our optimum in each exported file."""
    print_header(["problem", "file", "variables", "rows", "Taktline", "HiGHS", "agree"])
    verdicts = []
    for name in EXPORTS:
        file = ROOT / "instances" / name
        ours = solve(file, seconds).result
        value = Fraction(ours.get("makespan") or ours["cycle_time"])
        for form in ("lp", "mps"):
            theirs = peer("highs", file, form, seconds)
            proved = ours["status"] == theirs["status"] == "optimal"
            verdicts.append(proved and abs(theirs["makespan"] - value) <= TOLERANCE * value)
            found = f"{theirs['makespan']:.6f}" if proved else theirs["status"]
            sizes = theirs["variables"], theirs["rows"]
            print_row([name, form, *sizes, value, found, "yes" if verdicts[-1] else "NO"])
    print()
    return all(verdicts)


def compare(files: list[Path], solvers: list[str], seconds: float, jobs: int) -> Runs:
    """Prints a row per shop, and returns the runs by solver and shop."""
    print_header(["shop", "best known", *(SOLVERS[solver] for solver in solvers)])
    runs: Runs = {solver: {} for solver in solvers}
    with ThreadPoolExecutor(jobs) as pool:
        rows = [[pool.submit(run, solver, file, seconds) for solver in solvers] for file in files]
        for file, row in zip(files, rows, strict=True):
            for solver, future in zip(solvers, row, strict=True):
                runs[solver][file.stem] = future.result()
            best = BEST_KNOWN[file.parent.name][file.stem]
            print_row([file.stem, best, *(future.result() for future in row)])
    print()
    return runs


def excess(name: str, result: Run) -> float:
    """How far a makespan is above the best known, as a share of it."""
    best = next(shops[name] for shops in BEST_KNOWN.values() if name in shops)
    return float("inf") if result.makespan is None else result.makespan / best - 1


def summarise(runs: Runs) -> None:
    """Prints each solver's totals."""
    ours = runs.get("taktline", {})
    print_header(["solver", "proved", "no schedule", "mean excess", "time over Taktline's"])
    for solver, results in runs.items():
        found = [excess(name, one) for name, one in results.items() if one.makespan is not None]
        ratios = [
            max(results[name].seconds, LEAST_SECONDS) / max(one.seconds, LEAST_SECONDS)
            for name, one in ours.items()
            if one.proved and results[name].proved
        ]
        proved = f"{sum(one.proved for one in results.values())} of {len(results)}"
        mean = f"{statistics.mean(found):.2%}" if found else "-"
        ratio = f"{geometric_mean(ratios):.1f} on {len(ratios)} shops" if ratios else "-"
        print_row([SOLVERS[solver], proved, len(results) - len(found), mean, ratio])


def main() -> None:
    """Runs the benchmark, and exits with 1 if an export is wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="shops to run, such as 'mk0*'")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--no-exports", action="store_true", help="skip the check of the exports")
    options = parser.parse_args()
    taktline()
    agree = options.no_exports or check_exports(options.time_limit)
    if options.solvers:
        files = [
            public_data() / folder / f"{name}.txt"
            for folder, shops in BEST_KNOWN.items()
            for name in shops
            if any(fnmatch.fnmatch(name, pattern) for pattern in options.patterns)
        ]
        if not files:
            parser.error("no shop matches")
        summarise(compare(files, options.solvers, options.time_limit, options.jobs))
    sys.exit(not agree)


if __name__ == "__main__":
    main()
