"""What the benchmark scripts share: the binary, measured runs, and tables."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Measured:
    """A command's JSON output, its peak resident memory and its CPU time."""

    result: dict[str, Any]
    megabytes: float
    cpu_seconds: float = 0.0


@cache
def taktline() -> str:
    """The release binary, built now unless TAKTLINE names one."""
    if "TAKTLINE" in os.environ:
        return os.environ["TAKTLINE"]
    subprocess.run(["cargo", "build", "--release", "-p", "taktline-cli"], cwd=ROOT, check=True)
    return str(ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "taktline")


def public_data() -> Path:
    """The folder of the public data sets."""
    if "TAKTLINE_PUBLIC_DATA" not in os.environ:
        sys.exit("set TAKTLINE_PUBLIC_DATA to the folder of the public data sets")
    return Path(os.environ["TAKTLINE_PUBLIC_DATA"])


def measure(*command: object) -> Measured:
    """Runs a command that prints one JSON object."""
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if not output:
        sys.exit(f"no result from {command}")
    per_megabyte = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return Measured(json.loads(output), usage.ru_maxrss / per_megabyte, usage.ru_utime + usage.ru_stime)


def solve(file: Path, seconds: float, threads: int = 1, *flags: object) -> Measured:
    """Runs `taktline solve`."""
    limits = ["--time-limit", seconds, "--threads", threads]
    return measure(taktline(), "solve", file, "--json", *limits, *flags)


def parse_with_binaries(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Parses the command line, with options that choose the binary and a second one to compare it with."""
    parser.add_argument("--taktline", metavar="BINARY", help="the binary to measure, in place of a release build")
    parser.add_argument("--against", metavar="BINARY", help="a second Taktline binary, to compare values and CPU times")
    args = parser.parse_args()
    for binary in (args.taktline, args.against):
        if binary and not shutil.which(binary):
            parser.error(f"{binary} is not an executable")
    if args.taktline:
        os.environ["TAKTLINE"] = args.taktline
    return args


@dataclass(frozen=True)
class Comparison:
    """The runs of two Taktline binaries on one problem."""

    ours: Measured
    other: Measured

    TITLES = ("CPU s", "other binary", "its CPU s", "CPU ratio")

    def ratio(self) -> float | None:
        """The other binary's CPU time over ours, where both have a proof."""
        both_prove = self.ours.result["status"] == self.other.result["status"] == "optimal"
        return self.other.cpu_seconds / self.ours.cpu_seconds if both_prove else None

    def entries(self) -> list[str]:
        """The table's entries under TITLES."""
        other, ratio = self.other.result, self.ratio()
        proof = "proved" if other["status"] == "optimal" else f"bound {other.get('lower_bound')}"
        return [
            f"{self.ours.cpu_seconds:.3f}",
            f"{other.get('cycle_time') or 'none'}, {proof}",
            f"{self.other.cpu_seconds:.3f}",
            f"{ratio:.2f}" if ratio else "",
        ]


def rules_out(proof: dict[str, Any], found: dict[str, Any]) -> bool:
    """Whether one result claims that the schedule of another cannot exist."""
    if not found.get("cycle_time"):
        return False
    return proof["status"] == "infeasible" or Fraction(proof.get("lower_bound") or 0) > Fraction(found["cycle_time"])


def compare_with(binary: str, ours: Measured, file: Path, seconds: float, threads: int) -> Comparison:
    """Runs a second Taktline binary on a problem. Exits if the two contradict each other."""
    other = measure(binary, "solve", file, "--json", "--time-limit", seconds, "--threads", threads)
    if rules_out(ours.result, other.result) or rules_out(other.result, ours.result):
        values = [{key: run.result.get(key) for key in ("cycle_time", "lower_bound")} for run in (ours, other)]
        sys.exit(f"{file.name}: the binaries disagree: {values[0]}, but {binary} has {values[1]}")
    return Comparison(ours, other)


def print_comparisons(comparisons: Sequence[Comparison]) -> None:
    """Adds the second binary to a summary, if there is one."""
    if not comparisons:
        return
    proved = sum(comparison.other.result["status"] == "optimal" for comparison in comparisons)
    print(f"- The other binary proves {proved}, and no values disagree.", end="")
    if ratios := [ratio for comparison in comparisons if (ratio := comparison.ratio())]:
        print(f" On the {len(ratios)} that both prove, it takes {geometric_mean(ratios):.2f} times the CPU time", end="")
        print(f" as a geometric mean, from {min(ratios):.2f} to {max(ratios):.2f}.", end="")
    print()


def geometric_mean(ratios: Iterable[float]) -> float:
    """The geometric mean, or NaN if there is nothing to average."""
    values = list(ratios)
    return statistics.geometric_mean(values) if values else float("nan")


def print_header(titles: Sequence[str]) -> None:
    """Starts a Markdown table."""
    print_row(titles)
    print("|" + "---|" * len(titles))


def print_row(entries: Sequence[object]) -> None:
    """Adds a row to a Markdown table, at once, so that a long run shows its progress."""
    print("| " + " | ".join(map(str, entries)) + " |", flush=True)
