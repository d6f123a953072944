"""Projects: Taktline beside its priority rules and a time-indexed MIP on HiGHS, and its growth with size."""

import argparse
import json
import random
import subprocess
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

from harness import geometric_mean, measure, print_header, print_row, public_data, solve, taktline
from projects_peer import solve_mip

# Published by PSPLIB for fixed durations; they bound the optimum with variable intensities from above.
FIXED_OPTIMA = {
    "j301_1": 43,
    "j305_1": 53,
    "j309_1": 83,
    "j3013_1": 58,
    "j3017_1": 64,
    "j3029_1": 85,
    "j3041_1": 86,
    "j3045_1": 82,
}
SHAPES = ("narrow", "wide")


def number(result: dict[str, Any], field: str) -> float:
    """An exact field of a result as a float; infinite if it is null."""
    return float(Fraction(result[field])) if result[field] else float("inf")


def is_valid(file: Path, result: dict[str, Any], scratch: Path) -> bool:
    """Whether `taktline verify` accepts the result."""
    saved = scratch / "result.json"
    saved.write_text(json.dumps(result))
    return subprocess.run([taktline(), "verify", file, saved], capture_output=True, check=False).returncode == 0


def generate(jobs: int, shape: str) -> dict[str, Any]:
    """A job follows up to three of the 60 before it (narrow), or of all before it (wide)."""
    chance = random.Random(jobs)
    names = [f"r{index}" for index in range(4)]
    resources = [
        {"name": name, "supply": [{"from": start, "rate": chance.randint(20, 40)} for start in range(0, jobs, 100)]}
        for name in names
    ]
    listed = []
    for index in range(jobs):
        earlier = range(max(0, index - 60) if shape == "narrow" else 0, index)
        duration = chance.randint(1, 10)
        listed.append(
            {
                "name": f"j{index}",
                "after": [f"j{job}" for job in chance.sample(earlier, min(index, chance.randint(1, 3)))],
                "max_rate": f"1/{duration}",
                "uses": {name: duration * chance.randint(1, 10) for name in chance.sample(names, chance.randint(1, 4))},
            }
        )
    return {"project": {"name": f"{shape}-{jobs}", "resources": resources, "jobs": listed}}


def compare_on_psplib(names: list[str], limit: float, scratch: Path) -> list[str]:
    """Prints the table of PSPLIB projects and returns its summary."""
    print_header(["project", "fixed durations", "rules", "s", "Taktline", "bound", "status", "s", "MIP", "status", "s"])
    within, proved, to_rules, to_mip, speedups = 0, 0, [], [], []
    for name in names:
        file = public_data() / "psplib" / f"{name}.sm"
        rules, ours = solve(file, limit, 1, "--fast").result, solve(file, limit).result
        fixed, length = FIXED_OPTIMA[name], number(ours, "makespan")
        mip = solve_mip(measure(taktline(), "convert", file, "--to", "json").result["project"], fixed, limit)
        print_row(
            [name, fixed, f"{number(rules, 'makespan'):.3f}", f"{rules['seconds']:.4f}"]
            + [f"{length:.3f}", f"{number(ours, 'lower_bound'):.3f}", ours["status"], f"{ours['seconds']:.3f}"]
            + [mip.makespan or "none", mip.status, f"{mip.seconds:.2f}"]
        )
        within += length <= fixed and is_valid(file, ours, scratch)
        proved += ours["status"] == "optimal"
        to_rules.append(length / number(rules, "makespan"))
        if mip.makespan:
            to_mip.append(length / mip.makespan)
        if ours["status"] == mip.status == "optimal":
            speedups.append(mip.seconds / ours["seconds"])
    return [
        f"Verified and not above the fixed-duration optimum: {within} of {len(names)}. Proved: {proved}.",
        f"Duration relative to the priority rules: {geometric_mean(to_rules):.3f}.",
        f"Duration relative to the MIP, on the {len(to_mip)} where it has a plan: {geometric_mean(to_mip):.3f}.",
        f"The MIP's time over Taktline's, on the {len(speedups)} that both prove: {geometric_mean(speedups):.0f}.",
    ]


def measure_growth(shapes: list[str], scratch: Path) -> list[str]:
    """Prints the table of generated projects and returns its summary."""
    print_header(["project", "mode", "duration", "bound", "status", "verified", "solve, s", "command, s", "MB"])
    summary = []
    for shape in shapes:
        seconds, walls, valid = {}, {}, {}
        for jobs, mode in [(1_000, "full"), (1_000, "fast"), (10_000, "fast")]:
            file = scratch / f"{shape}-{jobs}.json"
            file.write_text(json.dumps(generate(jobs, shape)))
            flags, repeats = (["--fast"], 5) if mode == "fast" else ([], 1)
            started = time.perf_counter()
            runs = [measure(taktline(), "solve", file, "--json", "--threads", 1, *flags) for _ in range(repeats)]
            key, result = (jobs, mode), runs[0].result
            walls[key] = (time.perf_counter() - started) / repeats
            seconds[key] = min(run.result["seconds"] for run in runs)
            valid[key] = "yes" if is_valid(file, result, scratch) else "NO"
            print_row(
                [file.stem, mode, f"{number(result, 'makespan'):.2f}", f"{number(result, 'lower_bound'):.2f}"]
                + [result["status"], valid[key], f"{seconds[key]:.3f}", f"{walls[key]:.2f}", f"{runs[0].megabytes:.0f}"]
            )
        growth = seconds[10_000, "fast"] / seconds[1_000, "fast"]
        summary.append(
            f"{shape}: 1,000 jobs take {walls[1_000, 'full']:.2f} s (verified: {valid[1_000, 'full']}); "
            f"the fast mode takes {growth:.1f} times as long for 10,000 as for 1,000."
        )
    return summary


def main() -> None:
    """Runs the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("filter", nargs="?", default="", help="only projects with this in their name")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each solver on a PSPLIB project")
    arguments = parser.parse_args()
    names = [name for name in FIXED_OPTIMA if arguments.filter in name]
    shapes = [shape for shape in SHAPES if arguments.filter in shape]
    summary = []
    with tempfile.TemporaryDirectory() as folder:
        if names:
            summary += compare_on_psplib(names, arguments.time_limit, Path(folder))
            print()
        if shapes:
            summary += measure_growth(shapes, Path(folder))
            print()
    print("\n".join(f"- {line}" for line in summary))


if __name__ == "__main__":
    main()
