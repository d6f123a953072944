"""Solves a shop with CP-SAT, or an LP or MPS file with HiGHS, on one thread. Prints one JSON object.

usage: shops_peer.py cpsat SHOP.json SECONDS
       shops_peer.py highs PROGRAM SECONDS

Each run imports one solver only: OR-Tools carries its own HiGHS, which clashes with highspy's.
"""

import json
import math
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

Result = dict[str, Any]


def cpsat(file: str, seconds: float) -> Result:
    """The usual model: an interval per task, an optional one per resource, and no overlap.

    It reads shops with tables of whole durations, which is what the benchmark files become.
    """
    from ortools.sat.python import cp_model

    tasks = json.loads(Path(file).read_text())["shop"]["tasks"]
    began = time.perf_counter()
    model = cp_model.CpModel()
    horizon = sum(max(task["durations"].values()) for task in tasks)
    makespan = model.new_int_var(0, horizon, "makespan")
    starts, ends = {}, {}
    queues: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
    for task in tasks:
        name, durations = task["name"], task["durations"]
        start = starts[name] = model.new_int_var(0, horizon, "")
        end = ends[name] = model.new_int_var(0, horizon, "")
        lengths = cp_model.Domain.from_values(sorted(set(durations.values())))
        length = model.new_int_var_from_domain(lengths, "")
        whole = model.new_interval_var(start, length, end, "")
        if len(durations) == 1:
            queues[next(iter(durations))].append(whole)
            continue
        takes = {resource: model.new_bool_var("") for resource in durations}
        model.add_exactly_one(takes.values())
        for resource, duration in durations.items():
            model.add(length == duration).only_enforce_if(takes[resource])
            interval = model.new_optional_interval_var(start, duration, end, takes[resource], "")
            queues[resource].append(interval)
    for task in tasks:
        for leader in task.get("after", []):
            model.add(starts[task["name"]] >= ends[leader])
    for queue in queues.values():
        model.add_no_overlap(queue)
    leaders = {leader for task in tasks for leader in task.get("after", [])}
    model.add_max_equality(makespan, [end for name, end in ends.items() if name not in leaders])
    model.minimize(makespan)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return {
        "status": solver.status_name(status).lower(),
        "makespan": solver.objective_value if found else None,
        "lower_bound": solver.best_objective_bound,
        "seconds": time.perf_counter() - began,
    }


def highs(file: str, seconds: float) -> Result:
    """Solves the file as it is, with no relative gap allowed."""
    import highspy

    solver: Any = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": seconds, "mip_rel_gap": 0.0}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    if solver.readModel(file) != highspy.HighsStatus.kOk:
        sys.exit(f"HiGHS did not read {file} cleanly")
    began = time.perf_counter()
    solver.run()
    info = solver.getInfo()
    found = math.isfinite(info.objective_function_value)
    proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return {
        "status": "optimal" if proved else "feasible" if found else "unknown",
        "makespan": info.objective_function_value if found else None,
        "lower_bound": max(info.mip_dual_bound, 0.0),
        "seconds": time.perf_counter() - began,
        "variables": solver.getNumCol(),
        "rows": solver.getNumRow(),
    }


if __name__ == "__main__":
    peer = {"cpsat": cpsat, "highs": highs}[sys.argv[1]]
    print(json.dumps(peer(sys.argv[2], float(sys.argv[3]))))
