"""How long a run goes on after its time limit or SIGTERM, on the largest inputs of every kind.

An overrun lasts from the stop until the process has written its result and ended. Moments count
from the end of reading, as the time limit does. The exit status is 1 if any run is late or fails.
"""

import argparse
import json
import random
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from harness import print_header, print_row, taktline

ALLOWED = 0.5
# A run that is this late is killed.
PATIENCE = 3.0

Json = dict[str, Any]


def plant_of_states(states: int, horizon: int, counters: int = 0, changeovers: bool = False) -> Json:
    """One machine whose states follow a sparse graph, with an activity for each."""
    dice = random.Random(1)
    names = [f"s{index}" for index in range(states)]
    wanted = dice.sample(names, 10)
    machine = {
        "name": "m",
        "states": [
            {"name": name, "min_run": dice.randint(2, 4), "max_run": 500, "next": dice.sample(names, 5)}
            for name in names
        ],
        "counters": [{"counts": names[1 : 2 + index], "resets": names[:1], "limit": 90} for index in range(counters)],
        "transitions": [
            {"from": a, "to": b, "min": dice.randint(1, 3)} for a in names for b in names if changeovers and a != b
        ],
    }
    activities = [
        {"name": name, "stages": [{"duration": 3, "holds": {"m": name}}], "makes": {name: 1} if name in wanted else {}}
        for name in names
    ]
    items, demands = [{"name": name} for name in wanted], [{"item": name, "quantity": 7} for name in wanted]
    plant = {"horizon": horizon, "resources": [machine], "items": items, "activities": activities, "demands": demands}
    return {"plant": plant}


def plant_of_resources(resources: int, stages: int, quantity: int, horizon: int, shifts: int = 0) -> Json:
    """As many activities and items as resources. Some items have several consumers."""
    dice = random.Random(2)
    calendar = {"calendar": [{"from": 20 * shift, "to": 20 * shift + 17} for shift in range(shifts)]} if shifts else {}
    activities = [
        {
            "name": f"a{index}",
            "stages": [
                {"duration": dice.randint(2, 5), "holds": {f"r{(index + 7 * stage) % resources}": f"a{index}"}}
                for stage in range(stages)
            ],
            "consumes": {f"i{index // 2}": 1} if index else {},
            "makes": {f"i{index}": 2},
        }
        for index in range(resources)
    ]
    return {
        "plant": {
            "horizon": horizon,
            "resources": [{"name": f"r{index}"} | calendar for index in range(resources)],
            "items": [{"name": f"i{index}"} for index in range(resources)],
            "activities": activities,
            "demands": [{"item": f"i{index}", "quantity": quantity} for index in range(resources // 2, resources)],
        }
    }


def shop(jobs: int, steps: int, machines: int, ways: int) -> Json:
    dice = random.Random(3)
    tasks = [
        {
            "name": f"t{job}.{step}",
            "after": [f"t{job}.{step - 1}"] if step else [],
            "durations": {f"m{machine}": dice.randint(1, 99) for machine in dice.sample(range(machines), ways)},
        }
        for job in range(jobs)
        for step in range(steps)
    ]
    return {"shop": {"resources": [{"name": f"m{index}"} for index in range(machines)], "tasks": tasks}}


def project(jobs: int, resources: int, objective: str = "duration") -> Json:
    dice = random.Random(4)
    supply = [{"from": 10 * step, "rate": dice.randint(8, 15)} for step in range(10)]
    return {
        "project": {
            "objective": objective,
            "horizon": 20 * jobs,
            "resources": [
                {"name": f"r{index}", "supply": supply, "desired": [{"from": 0, "rate": 3}]}
                for index in range(resources)
            ],
            "jobs": [
                {
                    "name": f"j{job}",
                    "after": [f"j{before}" for before in dice.sample(range(job), min(job, dice.randint(0, 2)))],
                    "max_rate": f"1/{dice.randint(1, 9)}",
                    "uses": {f"r{index}": dice.randint(5, 40) for index in dice.sample(range(resources), 3)},
                    "weight": dice.randint(1, 5),
                }
                for job in range(jobs)
            ],
        }
    }


def switched(modes: int, events: int, slots: int, windows: bool = False, counters: int = 0, runs: bool = False) -> Json:
    """A flow shop with a mode for each product."""
    dice = random.Random(5)
    names = [f"p{index}" for index in range(modes)]

    def places() -> list[Json]:
        most = {"max": 5000} if windows else {}
        along = [{"from": f"e{at}", "to": f"e{at + 1}", "min": dice.randint(1, 99)} | most for at in range(events - 1)]
        back = [{"from": f"e{min(at + 1, events - 1)}", "to": f"e{at}", "tokens": 1} | most for at in range(events)]
        return along + back

    def state(name: str) -> Json:
        rules = {"max_run": 7, "next": dice.sample(names, modes // 2)} if runs else {}
        return {"name": name, "min_count": max(1, slots // modes // 2)} | rules

    sequence = {
        "length": slots,
        "states": [state(name) for name in names],
        "counters": [
            {"counts": dice.sample(names[1:], modes // 2), "resets": names[:1], "limit": 30} for _ in range(counters)
        ],
    }
    return {"switched": {"modes": [{"name": name, "places": places()} for name in names], "sequence": sequence}}


def timed_places(events: int, count: int) -> list[Json]:
    """Windows around a hidden schedule with a cycle time of 1000."""
    dice = random.Random(6)
    dates = [dice.randrange(1000) for _ in range(events)]
    places: list[Json] = []
    for index in range(count):
        a, b = (index, (index + 1) % events) if index < events else dice.sample(range(events), 2)
        tokens = int(dates[b] <= dates[a])
        stay = dates[b] + 1000 * tokens - dates[a]
        places.append({"from": f"{a:x}", "to": f"{b:x}", "tokens": tokens, "min": dice.randint(0, stay)})
        if index % 4 == 0:
            places[-1]["max"] = stay + dice.randint(0, 500)
    return places


def event_graph(events: int, places: int) -> Json:
    return {"event_graph": {"places": timed_places(events, places)}}


def interval_model(events: int, rows: int, terms: int) -> Json:
    dice = random.Random(7)
    places: list[Json] = [
        place | {"name": f"p{index}"} for index, place in enumerate(timed_places(events, 2000 - rows))
    ]
    sums = [
        {
            "name": f"row{index}",
            "at_least": sum(4 * place["min"] for place in chosen),
            "terms": [{"place": place["name"], "factor": f"{dice.randint(30, 50)}/10"} for place in chosen],
        }
        for index in range(rows)
        for chosen in [dice.sample(places, terms)]
    ]
    return {"interval_model": {"places": places, "rows": sums}}


def hoist_benchmark(hoists: int) -> Json:
    dice, tanks = random.Random(8), 250
    return {
        "hoist_benchmark": {
            "tanks": [{"min": (least := dice.randint(100, 900)), "max": 2 * least} for _ in range(tanks)],
            "carry": [dice.randint(8, 14) for _ in range(tanks + 1)],
            "travel": [[abs(a + 1 - b) for b in range(tanks + 1)] for a in range(tanks + 1)],
            "jobs": tanks,
            "hoists": hoists,
        }
    }


def cell(tanks: int, products: int = 1, copies: int = 1, hoists: int = 0, rules: bool = False, **more: Any) -> Json:
    """A line with `(tanks + 1) * products * copies` moves."""
    dice = random.Random(9)
    stations: list[Json] = [{"name": f"s{index}", "position": index} for index in range(tanks + 2)]
    made: list[Json] = []
    for product in range(products):
        stays = [
            {"station": station["name"], "min": (least := dice.randint(100, 900)), "max": 2 * least}
            for station in stations[1:-1]
        ]
        route = [{"station": "s0"}, *stays, {"station": stations[-1]["name"]}]
        made.append({"name": f"p{product}", "per_cycle": copies, "route": route})
    if rules:
        for station in stations[1:-1]:
            station |= {"changeovers": [{"time": 30}], "cleaning": {"every": 3, "time": 50}}
        for index, entry in enumerate(made):
            entry |= {"max_run": 3, "next": [f"p{(index + step) % products}" for step in (1, 2)]}
    if hoists:
        more |= {"robots": [{"name": f"h{index}"} for index in range(hoists)], "track": {"clearance": 1}}
    return {"cell": {"stations": stations, "speed": 2, "lift": 3, "lower": 3, "products": made} | more}


@dataclass(frozen=True)
class Case:
    """A problem, and the command with its flags."""

    name: str
    problem: Callable[[], Json]
    command: tuple[str, ...] = ("solve",)


def cases() -> list[Case]:
    analyze, thorough = ("analyze",), ("analyze", "--slack", "--trajectory")
    huge_graph = partial(event_graph, 250_000, 1_000_000)
    small_modes = partial(switched, 4, 2, 8, windows=True)
    regimes = " ".join(["p0 (p1 p2 p3)^2"] * 200)
    in_turn = " ".join(map(str, range(1, 1001)))
    return [
        Case("plant-300-states", partial(plant_of_states, 300, 3000)),
        Case("plant-1000-states", partial(plant_of_states, 1000, 400)),
        Case("plant-counters", partial(plant_of_states, 1000, 3000, counters=900)),
        Case("plant-changeovers", partial(plant_of_states, 300, 3000, changeovers=True)),
        Case("plant-target", partial(plant_of_states, 1000, 3000), ("solve", "--target", "100")),
        Case("plant-1000-resources", partial(plant_of_resources, 1000, 3, 1, 150)),
        Case("plant-long-plan", partial(plant_of_resources, 3, 1, 6000, 30_000)),
        Case("plant-calendars", partial(plant_of_resources, 2, 1, 6000, 100_000, shifts=5000)),
        Case("shop-100000-tasks", partial(shop, 1000, 100, 10_000, 10)),
        Case("shop-few-machines", partial(shop, 10_000, 10, 10, 1)),
        Case("shop-10000-tasks", partial(shop, 100, 100, 100, 1)),
        Case("shop-flexible", partial(shop, 50, 20, 20, 5)),
        Case("project-100000-jobs", partial(project, 100_000, 1000)),
        Case("project-few-resources", partial(project, 100_000, 4, "waiting")),
        Case("project-10000-jobs", partial(project, 10_000, 20, "use_deviation")),
        Case("project-400-jobs", partial(project, 400, 20)),
        Case("project-60-jobs", partial(project, 60, 4, "use_deviation")),
        Case("sequence-10000-slots", partial(switched, 100, 30, 10_000, runs=True)),
        Case("sequence-1000-modes", partial(switched, 1000, 10, 1000, runs=True)),
        Case("sequence-counters", partial(switched, 100, 3, 10_000, counters=1000)),
        Case("sequence-one-counter", partial(switched, 100, 3, 10_000, counters=1, runs=True)),
        Case("sequence-200-events", partial(switched, 20, 200, 290, windows=True)),
        Case("sequence-top", partial(switched, 12, 20, 60), ("solve", "--top", "10000")),
        Case("switched-long", small_modes, (*analyze, "--schedule", "((p0 p1)^300000)^inf", "--trajectory")),
        Case("switched-sparse", small_modes, (*analyze, "--schedule", "(p0 p1)^250000", "--finite")),
        Case("switched-regimes", small_modes, (*thorough, "--schedule", regimes)),
        Case("graph-solve", huge_graph),
        Case("graph-analyze", huge_graph, thorough),
        Case("graph-matrix", partial(event_graph, 300, 20_000), (*analyze, "--method", "matrix")),
        Case("interval-solve", partial(interval_model, 300, 1000, 5)),
        Case("interval-dense", partial(interval_model, 300, 1000, 900), thorough),
        Case("benchmark-one-hoist", partial(hoist_benchmark, 1)),
        Case("benchmark-8-hoists", partial(hoist_benchmark, 8)),
        Case("cell-1000-moves", partial(cell, 999)),
        Case("cell-1000-copies", partial(cell, 9, 4, 25)),
        Case("cell-two-arms", partial(cell, 999, arms=2)),
        Case("cell-track", partial(cell, 511, hoists=4)),
        Case("cell-16-hoists", partial(cell, 511, hoists=16)),
        Case("cell-rules", partial(cell, 4, 10, 20, rules=True, carriers=4)),
        Case("cell-many-parts", partial(cell, 1, 10, 50, rules=True)),
        Case("cell-timeline", partial(cell, 9, carriers=3), ("solve", "--cycles", "1990")),
        Case("cell-long-timeline", partial(cell, 999), ("solve", "--cycles", "19")),
        Case("cell-track-timeline", partial(cell, 19, hoists=3), ("solve", "--cycles", "990")),
        Case("cell-target", partial(cell, 999), ("solve", "--target", "7000")),
        Case("cell-rules-target", partial(cell, 4, 10, 20, rules=True, carriers=4), ("solve", "--target", "9000")),
        Case("cell-track-target", partial(cell, 511, hoists=4), ("solve", "--target", "900")),
        Case("cell-top", partial(cell, 199), ("solve", "--top", "10000")),
        Case("cell-top-small", partial(cell, 5, 2, 2), ("solve", "--top", "10000")),
        Case("cell-analyze", partial(cell, 999), (*thorough, "--schedule", in_turn)),
    ]


def overrun(command: list[str], moment: float, by_signal: bool) -> float | None:
    """The seconds from the stop to the end of the process, or None if it ended before the stop."""
    limit = [] if by_signal else ["--time-limit", str(moment)]
    with subprocess.Popen([*command, "-v", *limit], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert process.stderr is not None
        # The first line of the log says that the file is read.
        log = [process.stderr.readline()]
        stop = time.monotonic() + moment
        timers = [threading.Timer(moment + PATIENCE, process.kill)]
        timers += [threading.Timer(moment, process.terminate)] if by_signal else []
        for timer in timers:
            timer.start()
        log += process.stderr.readlines()
        status, late = process.wait(), time.monotonic() - stop
        for timer in timers:
            timer.cancel()
    if status not in (0, 1, 3, -signal.SIGKILL):
        raise RuntimeError(" ".join(b"".join(log[-4:]).decode().split()))
    return late if late >= 0 else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="only the cases whose names match")
    parser.add_argument("--moments", type=float, nargs="+", default=[0.05, 0.3, 1, 3, 10], metavar="SECONDS")
    parser.add_argument("--by", nargs="+", choices=["limit", "signal"], default=["limit", "signal"])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--text", action="store_true", help="write the results as text, not as JSON")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the problems here, and reuse them")
    args = parser.parse_args()
    failed = []
    print_header(["case", "stopped by", *(f"at {moment:g} s" for moment in args.moments)])
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        for case in (case for case in cases() if re.search(args.pattern, case.name)):
            file = folder / f"{case.name}.json"
            if not file.exists():
                file.write_text(json.dumps(case.problem(), separators=(",", ":")))
            threads = ["--threads", str(args.threads)] if case.command[0] == "solve" else []
            command = [taktline(), *case.command, str(file), *threads, *([] if args.text else ["--json"])]
            for way in args.by:
                entries = []
                for moment in args.moments:
                    try:
                        late = overrun(command, moment, way == "signal")
                    except RuntimeError as error:
                        entries.append(str(error))
                        failed.append(case.name)
                        break
                    entries.append("ended" if late is None else "killed" if late >= PATIENCE else f"{late:.2f}")
                    if late is None:
                        break
                    if late > ALLOWED:
                        failed.append(case.name)
                print_row([case.name, way, *entries])
    if failed:
        sys.exit(f"over {ALLOWED} s late, or failed: {', '.join(dict.fromkeys(failed))}")


if __name__ == "__main__":
    main()
