#!/usr/bin/env python3
"""Runs of many minutes: the benchmark's two hardest lines, and memory on cells with no proof in reach."""

import argparse
import json
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cells import SUITE, checked
from harness import print_header, print_row, solve, taktline
from hoists import GROUPS, line_file, summary

EARLY_SECONDS = 25


def hardest_lines(folder: Path, args: argparse.Namespace) -> None:
    print_header(["line", "published", f"after {EARLY_SECONDS} s, by seed", "in the end", "seconds", "MB"])
    for name, known in GROUPS["open"].items():
        file = line_file(name, folder)
        early = [solve(file, EARLY_SECONDS, args.threads, "--seed", seed) for seed in range(args.seeds)]
        last = solve(file, args.time_limit or 1200, args.threads)
        answer = folder / "answer.json"
        answer.write_text(json.dumps(last.result))
        subprocess.run([taktline(), "verify", file, answer], check=True, stdout=subprocess.DEVNULL)
        values = ", ".join(run.result["cycle_time"] for run in early)
        print_row([name, known, values, summary(last.result), f"{last.result['seconds']:.0f}", f"{last.megabytes:.0f}"])


def memory(folder: Path, args: argparse.Namespace) -> None:
    line, seconds = folder / "line-199-w300.json", args.time_limit or 600
    line.write_bytes(subprocess.check_output([taktline(), "generate", "line", "--tanks", "199", "--width", "300"]))
    runs = [(line, 1, []), (line, seconds, []), (SUITE / "multi-24-w100-p2.json", seconds, ["--top", "2"])]
    print_header(["cell", "flags", "limit, s", "result", "seconds", "MB"])
    with ThreadPoolExecutor(2) as pool:
        ends = pool.map(lambda run: solve(run[0], run[1], args.threads, *run[2]), runs)
        for (file, limit, flags), end in zip(runs, ends, strict=True):
            figures = [summary(checked(file, end.result)), f"{end.result['seconds']:.2f}", f"{end.megabytes:.0f}"]
            print_row([file.stem, " ".join(flags), f"{limit:g}", *figures])


def main() -> None:
    parts = {"lines": hardest_lines, "memory": memory}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--time-limit", type=float, help="1200 for the lines and 600 for memory, by default")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=3, help="short runs of each line")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        parts[args.part](Path(folder), args)


if __name__ == "__main__":
    main()
