"""A cyclic flow shop with waiting limits, as a Taktline problem and as a CP-SAT model."""

import random
import time
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model


@dataclass(frozen=True)
class FlowShop:
    """Every part visits the machines in turn, and waits at most so long between two of them."""

    counts: list[int]
    durations: list[list[int]]
    waits: list[list[int]]


@dataclass(frozen=True)
class Answer:
    """The end of a CP-SAT run."""

    proved: bool
    cycle_time: int | None
    seconds: float


def generate(counts: list[int], machines: int, longest_wait: int, seed: int) -> FlowShop:
    """Durations are uniform from 1 to 99, and waiting limits from 0 to `longest_wait`."""
    draw = random.Random(seed).randint
    durations = [[draw(1, 99) for _ in range(machines)] for _ in counts]
    waits = [[draw(0, longest_wait) for _ in range(machines - 1)] for _ in counts]
    return FlowShop(counts, durations, waits)


def as_switched(shop: FlowShop) -> dict[str, Any]:
    """One mode for each product; an event is the start on a machine."""
    modes = []
    for product, (durations, waits) in enumerate(zip(shop.durations, shop.waits, strict=True)):
        busy = [
            {"from": f"m{machine}", "to": f"m{machine}", "tokens": 1, "min": duration}
            for machine, duration in enumerate(durations)
        ]
        onward = [
            {"from": f"m{machine}", "to": f"m{machine + 1}", "min": duration, "max": duration + wait}
            for machine, (duration, wait) in enumerate(zip(durations, waits, strict=False))
        ]
        modes.append({"name": f"p{product}", "places": busy + onward})
    states = [{"name": f"p{product}", "count": count} for product, count in enumerate(shop.counts)]
    sequence = {"length": sum(shop.counts), "states": states}
    return {"switched": {"name": "flow-shop", "modes": modes, "sequence": sequence}}


def solve(shop: FlowShop, seconds: float) -> Answer:
    """The positional model, with the rarest product first and a whole cycle time, on one thread."""
    started = time.perf_counter()
    slots, machines = range(sum(shop.counts)), range(len(shop.durations[0]))
    products = range(len(shop.counts))
    horizon = sum(shop.counts[p] * sum(shop.durations[p]) for p in products)
    model = cp_model.CpModel()
    period = model.new_int_var(0, horizon, "period")
    holds = [[model.new_bool_var("") for _ in products] for _ in slots]
    start = [[model.new_int_var(0, 2 * horizon, "") for _ in machines] for _ in slots]
    for product in products:
        model.add(sum(row[product] for row in holds) == shop.counts[product])
    model.add(holds[0][shop.counts.index(min(shop.counts))] == 1)
    model.add(start[0][0] == 0)
    for slot in slots:
        model.add_exactly_one(holds[slot])
        for machine in machines:
            busy = sum(shop.durations[p][machine] * holds[slot][p] for p in products)
            end = start[slot][machine] + busy
            later = period if slot == slots[-1] else 0
            model.add(start[(slot + 1) % len(slots)][machine] + later >= end)
            if machine != machines[-1]:
                wait = sum(shop.waits[p][machine] * holds[slot][p] for p in products)
                model.add(start[slot][machine + 1] >= end)
                model.add(start[slot][machine + 1] <= end + wait)
    for machine in machines:
        model.add(period >= sum(shop.counts[p] * shop.durations[p][machine] for p in products))
    model.minimize(period)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    value = solver.value(period) if found else None
    return Answer(status == cp_model.OPTIMAL, value, time.perf_counter() - started)
