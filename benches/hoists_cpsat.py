#!/usr/bin/env python3
"""The peer: a line of the public multi-hoist benchmark on OR-Tools CP-SAT.

Takes the line as `taktline convert FILE.dzn --to json` writes it, and prints a result that
`taktline verify` reads. `seconds` is the solver's own time, without building the model.
"""

import argparse
import json
from dataclasses import dataclass
from itertools import accumulate, combinations
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model


@dataclass(frozen=True)
class Line:
    """A line with its copies written out. Entry 0 of `least` and `most` is unused."""

    least: list[int]
    most: list[int | None]
    carry: list[int]
    gap: list[list[int]]
    jobs: int
    hoists: int
    capacity: int


def expand(spec: dict[str, Any]) -> Line:
    inner, copies = len(spec["tanks"]), spec.get("multiplier", 1)
    places = [(0, 0), *((copy, tank) for copy in range(copies) for tank in range(1, inner + 1))]
    ends = [*places[1:], (copies - 1, inner + 1)]
    carry = [spec["carry"][tank] for _, tank in places]
    windows = [spec["tanks"][tank - 1] for _, tank in places]
    return Line(
        least=[window.get("min", 0) for window in windows],
        most=[window.get("max") for window in windows],
        carry=carry,
        gap=[
            [time + spec["travel"][end - 1][start] + 5 * abs(copy - other) for other, start in places]
            for time, (copy, end) in zip(carry, ends, strict=True)
        ],
        jobs=spec["jobs"],
        hoists=spec.get("hoists", 1),
        capacity=spec.get("capacity", 1),
    )


class Model:
    """Starts within one cycle; a literal for each order of two moves and each count of cycle ends."""

    def __init__(self, line: Line) -> None:
        self.line, self.model = line, cp_model.CpModel()
        moves = range(len(line.carry))
        passage = sum(line.carry) + sum(line.least[1:])
        self.horizon = sum(line.least[1:]) + sum(map(max, line.gap))
        self.shortest = -(-passage // (line.jobs + 1))
        self.period = self.model.new_int_var(self.shortest, self.horizon, "period")
        self.start = [self.model.new_int_var(0, self.horizon if i else 0, f"start{i}") for i in moves]
        self.hoist = [self.model.new_int_var(1, min(line.hoists, i + 1), f"hoist{i}") for i in moves]
        for start in self.start:
            self.model.add(start <= self.period)
        self.model.add(self.start[-1] + line.carry[-1] <= self.period)
        self.spans = [self.stay(tank) for tank in moves[1:]]
        self.model.add(sum(self.spans) <= line.jobs)
        for j, i in combinations(moves, 2):
            self.pair(j, i)
        self.model.minimize(self.period)

    def stay(self, tank: int) -> Any:
        """Keeps a tank's window, and returns the cycle ends that its stay spans."""
        line, model = self.line, self.model
        least, most, carry = line.least[tank], line.most[tank], line.carry[tank - 1]
        counts = [model.new_bool_var("") for _ in range(min(line.capacity, line.jobs) + 1)]
        model.add_exactly_one(counts)
        for count, chosen in enumerate(counts):
            stay = self.start[tank] + count * self.period - self.start[tank - 1] - carry
            model.add(stay >= least).only_enforce_if(chosen)
            if most is not None:
                model.add(stay <= most).only_enforce_if(chosen)
            if line.capacity > 1 and (most is None or most - least > self.shortest):
                # A stay that is over a period above its minimum can lose that period.
                model.add(stay <= least + self.period).only_enforce_if(chosen)
            if count == line.capacity:
                model.add(stay <= count * self.period).only_enforce_if(chosen)
        return sum(count * chosen for count, chosen in enumerate(counts))

    def pair(self, j: int, i: int) -> None:
        """Move `i` has the higher hoist, or one of the two moves comes first."""
        model, cases = self.model, []
        for a, b in ((j, i), (i, j)):
            first = model.new_bool_var("")
            model.add(self.start[a] + self.line.gap[a][b] <= self.start[b]).only_enforce_if(first)
            model.add(self.start[b] + self.line.gap[b][a] <= self.start[a] + self.period).only_enforce_if(first)
            cases.append(first)
        free = model.new_bool_var("")
        model.add(self.hoist[i] > self.hoist[j]).only_enforce_if(free)
        model.add(self.hoist[i] <= self.hoist[j]).only_enforce_if(~free)
        model.add_exactly_one([*cases, free])


def solve(line: Line, seconds: float, threads: int) -> dict[str, Any]:
    built, solver = Model(line), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = threads
    status = solver.status_name(solver.solve(built.model)).lower()
    result: dict[str, Any] = {"status": status, "seconds": solver.wall_time}
    result["lower_bound"] = str(round(solver.best_objective_bound))
    if status in ("optimal", "feasible"):
        period = solver.value(built.period)
        laps = accumulate(map(solver.value, built.spans), initial=0)
        result["cycle_time"] = str(period)
        result["moves"] = [
            {
                "product": "part",
                "copy": 0,
                "step": i + 1,
                "start": str(solver.value(built.start[i]) + lap * period),
                "hoist": solver.value(built.hoist[i]),
            }
            for i, lap in enumerate(laps)
        ]
    return result


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("line", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    spec = json.loads(args.line.read_text())["hoist_benchmark"]
    print(json.dumps(solve(expand(spec), args.time_limit, args.threads)))
