"""The peer for projects: a time-indexed mixed-integer program on HiGHS, for constant renewable supplies.

`work[j][t]` is the share of job j done in the period from t to t + 1, and `done[j][t]` says that j is
done by the end of that period. A job works only in periods that begin with its predecessors done.
"""

import math
import time
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import highspy


@dataclass(frozen=True)
class Answer:
    """The MIP's best plan. `optimal` means among plans whose rates change only at whole times."""

    makespan: int | None
    status: str
    seconds: float


def windows(jobs: dict[str, Any], horizon: int) -> dict[str, range]:
    """The periods in which each job can work, by the critical path."""
    length = {
        name: math.ceil(1 / Fraction(str(job["max_rate"]))) if "max_rate" in job else 0 for name, job in jobs.items()
    }

    @cache
    def head(name: str) -> int:
        return max((head(other) + length[other] for other in jobs[name].get("after", [])), default=0)

    @cache
    def tail(name: str) -> int:
        return max((tail(other) + length[other] for other in jobs if name in jobs[other].get("after", [])), default=0)

    return {name: range(head(name), horizon - tail(name)) for name in jobs if length[name]}


def solve_mip(project: dict[str, Any], horizon: int, seconds: float) -> Answer:
    """Finds the least whole duration up to `horizon`. Jobs without a rate must be the source or the sink."""
    started = time.perf_counter()
    jobs = {job["name"]: job for job in project["jobs"]}
    periods = windows(jobs, horizon)
    model = highspy.Highs()
    model.silent()
    makespan = model.addIntegral(0, horizon, obj=1)
    work = {j: {t: model.addVariable(0, 1) for t in span} for j, span in periods.items()}
    done = {j: {t: model.addBinary() for t in span} for j, span in periods.items()}
    for name, span in periods.items():
        rate = float(Fraction(str(jobs[name]["max_rate"])))
        model.addConstr(done[name][span[-1]] == 1)
        model.addConstr(model.qsum(work[name].values()) == 1)
        model.addConstr(makespan + model.qsum(done[name].values()) >= span.stop + 1)
        for t in span:
            model.addConstr(done[name][t] <= model.qsum(work[name][s] for s in range(span.start, t + 1)))
            earlier = done[name].get(t - 1, 0)
            model.addConstr(work[name][t] + rate * earlier <= rate)
            model.addConstr(done[name][t] >= earlier)
            for before in jobs[name].get("after", []):
                if t - 1 in done.get(before, {}):
                    model.addConstr(work[name][t] + rate * earlier <= rate * done[before][t - 1])
    for resource in project["resources"]:
        uses = {name: jobs[name].get("uses", {}).get(resource["name"], 0) for name in periods}
        supply = resource["supply"][0]["rate"]
        model.addConstr(makespan >= sum(uses.values()) / supply)
        for t in range(horizon):
            drawn = [amount * work[name][t] for name, amount in uses.items() if amount and t in work[name]]
            if drawn:
                model.addConstr(model.qsum(drawn) <= supply)
    model.setOptionValue("threads", 1)
    model.setOptionValue("time_limit", float(seconds))
    model.run()
    elapsed = time.perf_counter() - started
    if model.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        return Answer(None, "unknown", elapsed)
    proved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Answer(round(model.getObjectiveValue()), "optimal" if proved else "feasible", elapsed)
