#!/usr/bin/env python3
"""Plating lines and cluster tools: Taktline beside CP-SAT's general model, and on lines one with fixed zones.

Every schedule is replayed. The exit status is 1 if one breaks a rule, or if two results contradict each other.
"""

import argparse
import csv
import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

from cell_data import Json
from harness import ROOT, Measured, geometric_mean, measure, print_header, print_row, rules_out, solve, taktline
from lines_zones import with_zones
from replay import broken_rules

FOLDERS = [ROOT / "instances" / "lines", ROOT / "instances" / "cluster-tools"]
MOMENTS = (1, 10)
MODELS = ("general", "zoned")
PROGRESS = re.compile(r"^\s*([\d.]+)s .*progress_line: best ([\d.]+)", re.MULTILINE)
# The log rounds to two decimals.
LOG_PRECISION = Fraction(1, 200)


@dataclass(frozen=True)
class Instance:
    file: Path
    fields: Json
    known: Fraction | None

    @property
    def is_line(self) -> bool:
        return "track" in self.fields


@dataclass(frozen=True)
class Row:
    instance: Instance
    ours: Measured
    early: dict[int, Fraction | None]  # by moment, for those that the run lasted or made needless
    peers: dict[str, Measured]
    ours_in_zones: Json | None


def is_proved(result: Json) -> bool:
    return bool(result["status"] == "optimal")


def time_of(result: Json, field: str = "cycle_time") -> Fraction | None:
    return Fraction(result[field]) if result.get(field) else None


def gap(result: Json) -> Fraction | None:
    value = time_of(result)
    return 1 - (time_of(result, "lower_bound") or 0) / value if value else None


def excess(value: Fraction | None, other: Fraction | None) -> Fraction | None:
    """How far one value is above another, as a share of that other."""
    if value is None or other is None:
        return None
    return Fraction(0) if abs(value - other) <= LOG_PRECISION else value / other - 1


# Runs


def instances(folder: Path) -> Iterator[Instance]:
    table = folder / "best-known.csv"
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
    known = {row["name"]: Fraction(row["best"]) for row in rows}
    for file in folder.glob("*.json"):
        yield Instance(file, json.loads(file.read_text())["cell"], known.get(file.stem))


def by_size(instance: Instance) -> tuple[list[int], str]:
    return [int(digits) for digits in re.findall(r"\d+", instance.file.stem)], instance.file.stem


def run_taktline(file: Path, log: Path, args: argparse.Namespace) -> Measured:
    limits = ["--time-limit", args.time_limit, "--threads", args.threads]
    # With `exec` the memory that is measured is still the solver's.
    return measure("sh", "-c", 'exec "$@" 2>"$0"', log, taktline(), "solve", file, "--json", "-v", *limits)


def early_values(log: str, result: Json, time_limit: float) -> dict[int, Fraction | None]:
    found = [(float(seconds), Fraction(value)) for seconds, value in PROGRESS.findall(log)]
    if not found and time_of(result) and result["seconds"] > min(MOMENTS):
        sys.exit(f"{result['name']}: the log has no progress lines in the form {PROGRESS.pattern}")
    values = {}
    for moment in MOMENTS:
        if result["seconds"] > moment:
            values[moment] = min((value for seconds, value in found if seconds <= moment), default=None)
        elif is_proved(result) or time_limit >= moment:
            values[moment] = time_of(result)
    return values


def run_peer(file: Path, model: str, args: argparse.Namespace) -> Measured:
    limits = ["--time-limit", args.peer_limit, "--build-limit", args.build_limit, "--threads", args.threads]
    try:
        return measure(sys.executable, Path(__file__).with_name("lines_peer.py"), file, "--model", model, *limits)
    except SystemExit:  # A peer that runs out of memory should cost one entry, not the whole run.
        return Measured({"status": "failed"}, megabytes=0)


def models_for(instance: Instance, args: argparse.Namespace) -> list[str]:
    chosen = [] if args.no_peer else [args.peer] if args.peer else MODELS
    return [model for model in chosen if instance.is_line or model == "general"]


def run(instance: Instance, args: argparse.Namespace) -> Row:
    peers = {model: run_peer(instance.file, model, args) for model in models_for(instance, args)}
    with TemporaryDirectory() as folder:
        log, zoned = Path(folder, "log"), Path(folder, "zoned.json")
        ours = run_taktline(instance.file, log, args)
        early = early_values(log.read_text(), ours.result, args.time_limit)
        ours_in_zones = None
        if args.check_zones and "zoned" in peers:
            zoned.write_text(json.dumps({"cell": with_zones(instance.fields)}))
            ours_in_zones = solve(zoned, args.time_limit, args.threads, "--grid", 1).result
    return Row(instance, ours, early, peers, ours_in_zones)


def faults(row: Row) -> Iterator[str]:
    results = {"Taktline": row.ours.result} | {f"CP-SAT {model}": peer.result for model, peer in row.peers.items()}
    if row.ours_in_zones:
        results["Taktline in zones"] = row.ours_in_zones
    for name, result in results.items():
        if time_of(result) and (broken := broken_rules(row.instance.fields, result)):
            yield f"the schedule of {name} breaks: {', '.join(broken)}"
    results["the best known"] = {"cycle_time": row.instance.known}
    # A bound holds only for schedules that keep its restrictions: whole-number times, and then the zones.
    in_zones = ["CP-SAT zoned", "Taktline in zones"]
    covered = {"Taktline": list(results), "CP-SAT general": in_zones} | dict.fromkeys(in_zones, in_zones)
    if row.ours.result.get("moves") and is_whole(row.ours.result):
        covered["CP-SAT general"] = [*in_zones, "Taktline"]
    for prover, finders in covered.items():
        for finder in finders:
            if prover in results and finder in results and rules_out(results[prover], results[finder]):
                yield f"the bound of {prover} rules out the value of {finder}"


def is_whole(result: Json) -> bool:
    times = [result["cycle_time"], *(move.get(field, 0) for move in result["moves"] for field in ("start", "wait"))]
    return all(Fraction(time).denominator == 1 for time in times)


# Tables


def short(value: Fraction | None) -> str:
    return "none" if value is None else f"{float(value):.2f}".removesuffix(".00")


def per_cent(share: Fraction | None, sign: str = "") -> str:
    return "" if share is None else f"{float(share):{sign}.1%}"


def beside_known(value: Fraction | None, known: Fraction | None) -> str:
    above = excess(value, known)
    return f"{short(value)} ({per_cent(above, '+')})" if above else short(value)


def proof_time(result: Json) -> str:
    return f"{result['seconds']:.3g}" if result["status"] in ("optimal", "infeasible") else ""


def our_titles() -> list[str]:
    early = [f"after {moment} s" for moment in MOMENTS]
    return ["name", "best known", *early, "value", "status", "bound", "gap", "proof s", "MB"]


def our_entries(row: Row) -> list[str]:
    result, known = row.ours.result, row.instance.known
    return [
        row.instance.file.stem,
        short(known) if known else "",
        *(beside_known(row.early[moment], known) if moment in row.early else "" for moment in MOMENTS),
        beside_known(time_of(result), known),
        result["status"],
        short(time_of(result, "lower_bound")),
        per_cent(gap(result)),
        proof_time(result),
        f"{row.ours.megabytes:.0f}",
    ]


def print_peer_table(rows: list[Row], model: str) -> None:
    scope = " Its status and bound hold for its zones only." if model == "zoned" else ""
    print(f"\nCP-SAT, {model} model.{scope}\n")
    checks = model == "zoned" and rows[0].ours_in_zones is not None
    titles = ["name", "value", "above Taktline", "status", "bound", "proof s", "build s", "MB"]
    print_header(titles + ["Taktline in the same zones"] * checks)
    for row in rows:
        peer, check = row.peers[model].result, row.ours_in_zones
        entries = [
            row.instance.file.stem,
            short(time_of(peer)),
            per_cent(excess(time_of(peer), time_of(row.ours.result)), "+"),
            peer["status"],
            short(time_of(peer, "lower_bound")),
            proof_time(peer),
            f"{peer.get('build_seconds', 0):.1f}",
            f"{row.peers[model].megabytes:.0f}",
        ]
        print_row(entries + ([f"{short(time_of(check))}, {check['status']}"] if checks and check else []))


def print_our_totals(rows: list[Row]) -> None:
    results = [row.ours.result for row in rows]
    proofs = [result["seconds"] for result in results if is_proved(result)]
    gaps = [share for result in results if (share := gap(result)) is not None]
    slowest = f", the slowest in {max(proofs):.3g} s" if proofs else ""
    print(f"- Taktline has a schedule for {len(gaps)} of {len(rows)}, and proves {len(proofs)}{slowest}.")
    print(f"- Its largest gap is {per_cent(max(gaps, default=None)) or 'unknown'}", end="")
    print(f", and its peak memory {max(row.ours.megabytes for row in rows):.0f} MB.")
    stages = {f"After {at} s": [(row.early[at], row) for row in rows if at in row.early] for at in MOMENTS}
    stages["At the end"] = [(time_of(row.ours.result), row) for row in rows]
    for stage, values in stages.items():
        shares = [excess(value, row.instance.known) for value, row in values if row.instance.known]
        if found := [share for share in shares if share is not None]:
            print(f"- {stage}, {sum(share <= 0 for share in found)} of {len(shares)} are at or below", end="")
            print(f" the best known and {sum(share < 0 for share in found)} below it;", end="")
            print(f" the worst schedule is at {per_cent(max(found), '+')}.")


def print_peer_totals(rows: list[Row], model: str) -> None:
    pairs = [(row.peers[model].result, row.ours.result) for row in rows]
    found = sum(time_of(peer) is not None for peer, _ in pairs)
    proved = sum(is_proved(peer) for peer, _ in pairs)
    scope = " for its zones" if model == "zoned" else ""
    print(f"- CP-SAT's {model} model has a schedule for {found} of {len(rows)}, and proves {proved}{scope}.")
    if shares := [share for peer, ours in pairs if (share := excess(time_of(peer), time_of(ours))) is not None]:
        above, below = sum(share > 0 for share in shares), sum(share < 0 for share in shares)
        mean = geometric_mean(float(1 + share) for share in shares)
        print(f"  Its value is above Taktline's on {above} and below on {below}: {mean:.3f} times as a geometric mean.")
    ratios = [peer["seconds"] / ours["seconds"] for peer, ours in pairs if is_proved(peer) and is_proved(ours)]
    if ratios and model == "general":
        print(f"  On the {len(ratios)} that both prove, it takes {geometric_mean(ratios):.3g} times as long.")


def report(title: str, chosen: list[Instance], args: argparse.Namespace) -> list[Row]:
    print(f"\n## {title}\n")
    print_header(our_titles())
    rows = []
    with ThreadPoolExecutor(args.jobs) as pool:
        for row in pool.map(lambda instance: run(instance, args), chosen):
            print_row(our_entries(row))
            rows.append(row)
    for model in rows[0].peers:
        print_peer_table(rows, model)
    print()
    print_our_totals(rows)
    for model in rows[0].peers:
        print_peer_totals(rows, model)
    return rows


def parse() -> tuple[argparse.Namespace, list[Instance]]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", help="patterns for the names; any one must match")
    parser.add_argument("--folder", type=Path, action="append", help="a folder of JSON cells; repeatable")
    parser.add_argument("--taktline", metavar="BINARY", help="the binary to measure, in place of a release build")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for Taktline")
    parser.add_argument("--peer-limit", type=float, help="seconds for CP-SAT to solve a model; by default the same")
    parser.add_argument("--build-limit", type=float, default=120, help="further seconds to build a model for CP-SAT")
    parser.add_argument("--threads", type=int, default=1, help="for each solver")
    parser.add_argument("--jobs", type=int, default=1, help="cells to run at a time")
    parser.add_argument("--check-zones", action="store_true", help="also give Taktline the zoned model's problem")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--peer", choices=MODELS, help="run this model of CP-SAT only")
    choice.add_argument("--no-peer", action="store_true", help="run Taktline alone")
    args = parser.parse_args()
    args.peer_limit = args.time_limit if args.peer_limit is None else args.peer_limit
    if args.check_zones and (args.no_peer or args.peer == "general"):
        parser.error("--check-zones needs the zoned model")
    if args.taktline:
        if not shutil.which(args.taktline):
            parser.error(f"{args.taktline} is not an executable")
        os.environ["TAKTLINE"] = args.taktline
    found = (instance for folder in args.folder or FOLDERS for instance in instances(folder))
    chosen = [one for one in found if any(re.search(pattern, one.file.stem) for pattern in args.patterns or [""])]
    if not chosen:
        parser.error("no cell matches")
    return args, sorted(chosen, key=by_size)


def main() -> None:
    args, chosen = parse()
    taktline()  # The build ends before any run is timed.
    peer_limit = "" if args.no_peer else f", and {args.peer_limit:g} s for CP-SAT"
    print(f"Threads: {args.threads}. Limit: {args.time_limit:g} s{peer_limit}. Runs at a time: {args.jobs}.")
    rows = []
    for title, is_line in ("Lines", True), ("Cluster tools", False):
        if group := [instance for instance in chosen if instance.is_line == is_line]:
            rows += report(title, group, args)
    # Replays come last, so that they take no processor time from a timed run.
    if found := [f"{row.instance.file.stem}: {fault}" for row in rows for fault in faults(row)]:
        sys.exit("\n".join(found))
    print("\nEvery schedule was replayed, and no results contradict each other.")


if __name__ == "__main__":
    main()
