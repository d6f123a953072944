#!/usr/bin/env python3
"""The public multi-hoist benchmark: Taktline beside CP-SAT, against the published cycle times."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from cells import EARLY_SECONDS, Result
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
    public_data,
    solve,
    taktline,
)

# Lines are named multiplier-hoists-capacity, on the data of Phillips and Unger.
GROUPS = {
    "paper": {"1-1-1": 521, "1-2-1": 251, "1-3-1": 170, "1-4-1": 150, "2-1-1": 1076, "2-2-1": 455, "2-2-2": 448},
    "black-oxide": {"BO1": 2819},
    "challenge": {
        "1-2-2": 221,
        "2-8-1": 269,
        "2-8-4": 269,
        "3-4-1": 428,
        "3-8-5": 400,
        "2-4-3": 295,
        "3-4-3": 428,
        "2-2-3": 448,
    },
    "open": {"3-2-5": 699, "3-2-1": 720},
}
EXAMPLE_SECONDS = 5


def line_file(name: str, folder: Path) -> Path:
    """The published file of a line, or the plain one with the line's parameters added."""
    public = public_data() / "hoist-dzn"
    for file in (public / f"{name}.dzn", public / f"PU_{name.replace('-', '_')}.dzn"):
        if file.exists():
            return file
    parameters = "\nMultiplier = {}; Hoists = {}; Capacity = {};\n".format(*name.split("-"))
    file = folder / f"{name}.dzn"
    file.write_text((public / "PU.dzn").read_text() + parameters)
    return file


def run_peer(file: Path, folder: Path, seconds: float, threads: int) -> Result:
    """CP-SAT's result, whose schedule must pass Taktline's verifier."""
    line, answer = folder / "line.json", folder / "answer.json"
    line.write_bytes(subprocess.check_output([taktline(), "convert", file, "--to", "json"]))
    peer = Path(__file__).with_name("hoists_cpsat.py")
    result = measure(sys.executable, peer, line, "--time-limit", seconds, "--threads", threads).result
    if "moves" in result:
        answer.write_text(json.dumps(result))
        subprocess.run([taktline(), "verify", file, answer], check=True, stdout=subprocess.DEVNULL)
    return result


def summary(result: Result) -> str:
    if result["status"] == "optimal":
        return f"{result['cycle_time']}, proved"
    return f"{result.get('cycle_time') or 'none'}, bound {result.get('lower_bound')}"


def contradicts(proof: Result, value: str | int | None) -> bool:
    """Whether a result's bound rules out a value that somebody reached."""
    return value is not None and int(proof.get("lower_bound") or 0) > int(value)


def examples(threads: int) -> None:
    """The example lines on a real track, which have no peer."""
    print()
    print_header(["example", f"within {EXAMPLE_SECONDS} s", "seconds"])
    for name in ("zinc-two-hoists", "anodising-four-hoists"):
        result = solve(ROOT / "instances" / "cells" / f"{name}.ron", EXAMPLE_SECONDS, threads).result
        print_row([name, summary(result), f"{result['seconds']:.3f}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default="", help="a pattern for the group or the line")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--no-peer", action="store_true", help="run Taktline alone")
    args = parse_with_binaries(parser)
    lines = [(group, *entry) for group, values in GROUPS.items() for entry in values.items()]
    lines = [line for line in lines if re.search(args.filter, f"{line[0]} {line[1]}")]
    ratios: dict[str, list[float]] = {group: [] for group in GROUPS}
    met, wrong, ahead, above = dict.fromkeys(GROUPS, 0), [], 0, []
    comparisons = []
    titles = ["line", "group", "published", f"after {EARLY_SECONDS} s", "Taktline", "seconds"]
    print_header([*titles, *(Comparison.TITLES if args.against else []), "CP-SAT", "seconds", "ratio"])
    for group, name, known in lines:
        with tempfile.TemporaryDirectory() as folder:
            file = line_file(name, Path(folder))
            measured = solve(file, args.time_limit, args.threads)
            ours = measured.result
            if args.against:
                comparisons.append(compare_with(args.against, measured, file, args.time_limit, args.threads))
            early = ours if ours["seconds"] <= EARLY_SECONDS else solve(file, EARLY_SECONDS, args.threads).result
            peer = None if args.no_peer else run_peer(file, Path(folder), args.time_limit, args.threads)
        met[group] += ours["status"] == "optimal" and int(ours["cycle_time"]) <= known
        row = [name, group, known, early["cycle_time"], summary(ours), f"{ours['seconds']:.4f}"]
        if args.against:
            row += comparisons[-1].entries()
        if contradicts(ours, known) or (peer and contradicts(ours, peer.get("cycle_time"))):
            wrong.append(name)
        if peer is None:
            print_row([*row, "", "", ""])
            continue
        if contradicts(peer, ours["cycle_time"]):
            wrong.append(name)
        ahead += int(early["cycle_time"]) <= int(peer.get("cycle_time") or early["cycle_time"])
        if peer["status"] != "optimal":
            above.append(int(ours["lower_bound"]) > int(peer.get("lower_bound") or 0))
        ratio = ""
        if "optimal" in (ours["status"], peer["status"]):
            ratios[group].append(peer["seconds"] / ours["seconds"])
            sign = "> " if peer["status"] != "optimal" else "< " if ours["status"] != "optimal" else ""
            ratio = f"{sign}{ratios[group][-1]:.1f}"
        print_row([*row, summary(peer), f"{peer['seconds']:.3f}", ratio])
    print(f"\nThreads: {args.threads}. Limit: {args.time_limit:g} s; a run that is cut off counts as the limit.\n")
    for group in GROUPS:
        if count := sum(line[0] == group for line in lines):
            mean = f"; {geometric_mean(ratios[group]):.1f} times CP-SAT's speed" if ratios[group] else ""
            print(f"- {group}: {met[group]} of {count} met and proved{mean}")
    if every := [ratio for group in ratios.values() for ratio in group]:
        print(f"- all: {geometric_mean(every):.1f} times as a geometric mean")
    if not args.no_peer:
        print(f"- Taktline's schedule after {EARLY_SECONDS} s is as good as CP-SAT's last one on {ahead} of {len(lines)}.")
        print(f"- Its bound is above CP-SAT's on {sum(above)} of the {len(above)} that CP-SAT does not prove.")
    print_comparisons(comparisons)
    if re.search(args.filter, "examples"):
        examples(args.threads)
    if wrong:
        sys.exit(f"the results contradict each other on {', '.join(wrong)}")


if __name__ == "__main__":
    main()
