"""What the benchmark scripts share: the binary, measured runs, and tables."""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Measured:
    """A command's JSON output and its peak resident memory."""

    result: dict[str, Any]
    megabytes: float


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
    return Measured(json.loads(output), usage.ru_maxrss / per_megabyte)


def solve(file: Path, seconds: float, threads: int = 1, *flags: object) -> Measured:
    """Runs `taktline solve`."""
    limits = ["--time-limit", seconds, "--threads", threads]
    return measure(taktline(), "solve", file, "--json", *limits, *flags)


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
