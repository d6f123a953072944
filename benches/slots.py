"""Slots and transitions: the two-machine plant, the three chain models, and flow shops."""

import argparse
import json
import math
import os
import resource
import subprocess
import tempfile
import threading
from fractions import Fraction
from pathlib import Path

import flow_shop_peer as peer
from harness import ROOT, print_header, print_row, solve, taktline

MEMORY_LIMIT = 2 << 30
CHAINS = [(10, 10, 100), (30, 30, 300), (300, 1000, 1000)]
MIX = [3, 3, 2, 2, 2, 2]
SHOPS = [(machines, wait) for machines in (5, 10) for wait in (5, 20, 60)]


def cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def plant(seconds: float) -> None:
    """Section 2.1 of Barták's paper."""
    file = ROOT / "instances/plant/two-machines.ron"
    print_header(["two machines", "status", "makespan", "CPU seconds"])
    for question, flags in [("any plan", ["--target", "100"]), ("least makespan", [])]:
        before = cpu_of_children()
        result = solve(file, seconds, 1, *flags).result
        used = cpu_of_children() - before
        print_row([question, result["status"], result["makespan"], f"{used:.3f}"])


def chain_binary() -> Path:
    if "TAKTLINE" not in os.environ:
        build = ["cargo", "build", "--release", "-p", "taktline-benches", "--bin", "slot_models"]
        subprocess.run(build, cwd=ROOT, check=True)
    return Path(taktline()).with_name("slot_models")


def first_word(command: list[str], seconds: float) -> tuple[float | str, float]:
    """The seconds to a first word, or why there is none; and the peak megabytes."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout is not None and process.stderr is not None
        resource.prlimit(process.pid, resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
        resource.prlimit(process.pid, resource.RLIMIT_CORE, (0, 0))
        timer = threading.Timer(seconds, process.kill)
        timer.start()
        output, complaint = process.stdout.read(), process.stderr.read().decode()
        timer.cancel()
        # The peak that `wait4` reports is at least this script's own size, so it is the fallback.
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if output:
        result = json.loads(output)
        return result["seconds"], result["megabytes"] or usage.ru_maxrss / 1024
    if complaint and "memory allocation" not in complaint:
        raise SystemExit(f"{command} failed: {complaint}")
    return "out of memory" if complaint else f"over {seconds:g}", usage.ru_maxrss / 1024


def chains(seconds: float) -> None:
    """A first word with each of the paper's three models."""
    binary = str(chain_binary())
    print_header(["states", "longest run", "slots", "model", "seconds", "MB"])
    for size in CHAINS:
        for model in ["tabular", "basic", "compound"]:
            time, megabytes = first_word([binary, model, *map(str, size)], seconds)
            shown = time if isinstance(time, str) else f"{time:.3f}"
            print_row([*size, model, shown, f"{megabytes:.0f}"])


def flow_shops(seconds: float) -> None:
    """Time to proof, against CP-SAT."""
    print_header(["machines", "longest wait", "cycle time", "seconds", "CP-SAT", "seconds", "ratio"])
    for seed, (machines, wait) in enumerate(SHOPS):
        shop = peer.generate(MIX, machines, wait, seed)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "shop.json"
            file.write_text(json.dumps(peer.as_switched(shop)))
            ours = solve(file, seconds).result
        theirs = peer.solve(shop, seconds)
        proved = ours["status"] == "optimal"
        if proved and theirs.cycle_time is not None:
            least = math.ceil(Fraction(ours["cycle_time"]))
            if theirs.cycle_time < least or (theirs.proved and theirs.cycle_time > least):
                raise SystemExit(f"the solvers disagree on {shop}")
        ratio = theirs.seconds / ours["seconds"] if proved else 0
        over = "" if theirs.proved else "> "
        value = ours["cycle_time"] if proved else f"{ours['cycle_time']} (not proved)"
        peer_columns = [theirs.cycle_time, f"{over}{theirs.seconds:.2f}", f"{over}{ratio:.0f}"]
        print_row([machines, wait, value, f"{ours['seconds']:.4f}", *peer_columns])


def main() -> None:
    parts = {"plant": plant, "chains": chains, "flow-shops": flow_shops}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default="", help=f"part of: {', '.join(parts)}")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each run")
    arguments = parser.parse_args()
    taktline()
    for name, part in parts.items():
        if arguments.filter in name:
            part(arguments.time_limit)
            print()


if __name__ == "__main__":
    main()
