"""Seeded small cells over every feature of a cell.

A feature is a function that edits a draft. To add one, write it, list it in `FEATURES`, and name it in a family.
"""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, product

from cell_data import Cell, Json, Move, number

MOST_MOVES = 8
MOVE_TIMES = ("lift", "drip", "lower")
ENDS = ("in", "out")

# A family's features. Of those joined by `|` a cell gets one, where an empty choice is none.
MIX = "changeovers|| carriers|| duplicates|| entry|||"
FAMILIES = {
    "track": "track",
    "two-arms": "two-arms",
    "changeovers": "changeovers",
    "carriers": "carriers",
    "duplicates": "duplicates waits",
    "entry": "entry",
    "robots": "robots",
    "mix": f"track|track|two-arms|two-arms|robots| waits|| {MIX}",
    "irregular": f"irregular two-arms|robots|| waits|| {MIX}",
    "no-time": f"no-time no-travel|irregular| listed||| waits||| {MIX}",
    "no-travel": f"no-travel robots brief {MIX}",
    "touching": f"track touching brief {MIX}",
    "tiny": "tiny track|robots|two-arms|no-time| waits| carriers| changeovers||",
    "waits": "waits track|robots carriers||",
    "stays-at-ends": "stays-at-ends carriers| track|robots|two-arms|no-time||",
    "listed": f"listed irregular||| waits|| {MIX}",
}
# What any cell may have besides: lifting and lowering of no time, and short times that make events coincide.
EXTRAS = "carry-alone|carry-alone|no-lift|no-lift|some-lift|| brief||"


@dataclass(frozen=True)
class Case:
    """A cell, and the grid on which it is compared."""

    family: str
    seed: int
    cell: Json
    grid: Fraction

    @property
    def name(self) -> str:
        return f"{self.family}-{self.seed}"


class Draft:
    """A cell in the making."""

    def __init__(self, source: random.Random, features: set[str]) -> None:
        self.random, self.features = source, features
        self.cell: Json = {"stations": [], "products": []}
        self.stations: list[Json] = self.cell["stations"]
        self.products: list[Json] = self.cell["products"]

    def has(self, *features: str) -> bool:
        return not self.features.isdisjoint(features)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def pick(self, *choices: object) -> object:
        return self.random.choice(choices)

    def maybe(self, share: float, target: Json, **fields: object) -> None:
        if self.chance(share):
            target.update(fields)

    def time(self, least: int, most: int) -> int:
        return self.random.randint(least, max(least, most // 5) if self.has("brief") else most)

    def tanks(self) -> list[Json]:
        return [station for station in self.stations if station["name"] not in ENDS]

    def stays(self) -> list[Json]:
        return [step for own in self.products for step in own["route"][1:-1]]

    def steps_with_moves(self) -> Iterator[tuple[Json, list[Move]]]:
        """Each step but a route's first, with the moves of all copies to it."""
        moves = Cell(self.cell).moves
        for own in self.products:
            for index, step in enumerate(own["route"][1:], 1):
                yield step, [move for move in moves if (move.product, move.step) == (own["name"], index)]

    def matrix(self) -> list[list[int]]:
        positions = [station["position"] for station in self.stations]
        if self.has("no-travel"):
            return [[0 for _ in positions] for _ in positions]
        if self.has("irregular"):
            trips = self.random.choice([[1, 1, 2, 3, 5, 9, 14], [0, 0, 0, 1, 2, 5]])
            indices = range(len(positions))
            return [[self.random.choice([0, 0, 0, 1] if row == to else trips) for to in indices] for row in indices]
        slowness = self.random.choice([1, 1, 2])
        return [[abs(source - target) * slowness for target in positions] for source in positions]


def generate(family: str, seed: int) -> Case:
    source = random.Random(f"{family}/{seed}")
    features = {source.choice(choices.split("|")) for choices in f"{FAMILIES[family]} {EXTRAS}".split()}
    while True:
        draft = Draft(source, features)
        for name, add in FEATURES:
            if name is None or draft.has(name):
                add(draft)
        if is_accepted(Cell(draft.cell)):
            return Case(family, seed, draft.cell, number(draft.pick(*[1] * 8, "1/2", 2)))


def add_routes(draft: Draft) -> None:
    moves = draft.random.choice([2, 3] if draft.has("tiny") else [3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 7, MOST_MOVES])
    if draft.has("two-arms", "robots", "track", "no-time") and moves > 5 and draft.chance(0.6):
        moves -= 2  # The reference is slowest on these.
    tanks = [f"t{index}" for index in range(draft.random.randint(1, 4))]
    last = "in" if draft.chance(0.4 if draft.has("carriers", "two-arms") else 0.15) else "out"
    for name, (copies, length) in zip("ABC", mix_of_parts(draft, moves)):
        route = [{"station": station} for station in ("in", *tanks_on_route(draft, tanks, length - 1), last)]
        draft.products.append({"name": name, "per_cycle": copies, "route": route})


def mix_of_parts(draft: Draft, moves: int) -> list[tuple[int, int]]:
    """For each product, its copies and the moves of each."""
    products = [2, 2, 3] if draft.has("entry") else [1, 2, 2, 3] if draft.has("changeovers") else [1, 1, 2]
    copies = [1, 1, 2, 3] if draft.has("changeovers", "duplicates", "entry") else [1, 1, 1, 2]
    while True:
        count = draft.random.choice(products)
        lengths = draft.random.choices([1, 2, 3, 4, 5, 6], [1, 6, 4, 3, 1, 1], k=count)
        mix = [(draft.random.choice(copies), length) for length in lengths]
        if sum(parts * length for parts, length in mix) == moves:
            return mix


def tanks_on_route(draft: Draft, tanks: list[str], count: int) -> list[str]:
    """Mostly in the order of the line. A route with more stays than there are tanks revisits some."""
    route = draft.random.sample(tanks, min(count, len(tanks)))
    if draft.chance(0.7):
        route.sort()
    while len(route) < count:
        others = [tank for tank in tanks if tank != route[-1]]
        route.append(draft.random.choice(others if others and draft.chance(0.9) else [route[-1], f"u{len(route)}"]))
    return route


def add_stays_at_ends(draft: Draft) -> None:
    """Some stays are in a station where routes start or end."""
    last = draft.products[0]["route"][-1]["station"]
    for step in draft.stays():
        draft.maybe(0.35, step, station=draft.pick("in", last))


def add_windows(draft: Draft) -> None:
    for step in draft.stays():
        step["min"] = draft.pick(0, draft.time(1, 12), draft.time(1, 30), draft.time(3, 60))
        draft.maybe(0.55, step, max=step["min"] + draft.random.choice([0, 2, 5, 10, 20, 40]))


def add_duplicates(draft: Draft) -> None:
    for own in draft.products:
        for index, step in enumerate(own["route"][1:-1]):
            if own["per_cycle"] > 1 and draft.chance(0.5):
                step["duplicates"] = [f"{own['name']}{index}-{copy}" for copy in range(1, own["per_cycle"])]


def add_stations(draft: Draft) -> None:
    names = ["in", *sorted({step["station"] for step in draft.stays()}.difference(ENDS))]
    for step in draft.stays():
        for name in step.get("duplicates", []):
            names.insert(draft.random.randint(1, len(names)), name)
    if draft.products[0]["route"][-1]["station"] == "out":
        names.append("out")
    gaps = [0, 0, 1, 2] if draft.chance(0.6 if draft.has("no-time", "touching") else 0.25) else [1, 2, 3]
    positions = accumulate(draft.random.choices(gaps, k=len(names) - 1), initial=0)
    draft.stations += [{"name": name, "position": position} for name, position in zip(names, positions)]
    for tank in draft.tanks():
        draft.maybe(0.45 if draft.has("duplicates") else 0.15, tank, capacity=draft.pick(2, 2, 3))


def add_travel(draft: Draft) -> None:
    if draft.has("irregular", "no-travel") or (not draft.has("track") and draft.chance(0.4)):
        draft.cell["travel"] = draft.matrix()
        return
    draft.cell["speed"] = draft.pick(1, 1, 1, 2, "1/2")
    if not draft.has("two-arms"):
        share = number(draft.pick("1/2", "1/2", "1/3", "2/3"))
        draft.maybe(0.4, draft.cell, loaded_speed=str(number(draft.cell["speed"]) * share))


def add_move_times(draft: Draft) -> None:
    """Times for the cell, and some of their own for stations and steps."""
    if not draft.has("two-arms") and draft.has("carry-alone", "no-lift"):
        return
    if draft.has("two-arms") or not draft.has("some-lift", "no-time"):
        draft.cell |= {"lift": draft.time(1, 3), "lower": draft.time(1, 3)}
        draft.maybe(0.4, draft.cell, drip=draft.time(1, 2))
    elif not draft.has("no-time"):
        draft.cell[draft.random.choice(MOVE_TIMES)] = draft.time(1, 3)
    for own in draft.stations + draft.stays():
        if draft.chance(0.15):
            own[draft.random.choice(MOVE_TIMES)] = draft.time(int(draft.has("two-arms")), 5)


def add_waits(draft: Draft) -> None:
    share = 0.6 if draft.has("waits") else 0.4 if draft.has("two-arms") else 0.08
    for own in draft.products:
        for step in own["route"][1:]:
            draft.maybe(share, step, wait=draft.pick(0, 1, 3, 8, 20))


def add_changeovers(draft: Draft) -> None:
    names = [own["name"] for own in draft.products]
    for tank in draft.tanks():
        if "capacity" not in tank:
            pairs = list(product([None, *names], repeat=2))
            rules = [changeover(draft, *pair) for pair in draft.random.sample(pairs, draft.random.randint(1, 3))]
            draft.maybe(0.6, tank, changeovers=rules)
            draft.maybe(0.45, tank, cleaning={"every": draft.random.randint(1, 3), "time": draft.time(1, 30)})


def changeover(draft: Draft, earlier: str | None, later: str | None) -> Json:
    rule = {"from": earlier, "to": later, "time": draft.time(0, 30)}
    return {field: value for field, value in rule.items() if value is not None}


def add_carriers(draft: Draft) -> None:
    ends = [station for station in draft.stations if station["name"] in ENDS]
    for station in ends:
        if all(step["station"] != station["name"] for step in draft.stays()):  # Handling inside a route is refused.
            handling = 0 if draft.chance(0.3) else draft.time(1, 40)
            draft.maybe(0.75, station, handling=handling, capacity=draft.pick(1, 1, 1, 2, 3))
    draft.maybe(0.7, draft.cell, carriers=draft.pick(1, 1, 2, 2, 3, 4))
    if "carriers" in draft.cell and not (len(ends) == 1 and "handling" in ends[0]):
        draft.maybe(0.4, draft.cell, carrier_return=draft.time(1, 30))
    for own in draft.products:
        if len(ends) == 1 and len(own["route"]) > 2:
            draft.maybe(0.4, own["route"][-1], empty=True)


def add_entry_rules(draft: Draft) -> None:
    for own in draft.products:
        others = [other["name"] for other in draft.products if other is not own]
        draft.maybe(0.4, own, next=draft.random.sample(others, draft.random.randint(1, len(others))))
        draft.maybe(0.4, own, min_run=draft.random.randint(1, own["per_cycle"]))
        draft.maybe(0.4, own, max_run=draft.random.randint(own.get("min_run", 1), own["per_cycle"]))


def add_two_arms(draft: Draft) -> None:
    draft.cell["arms"] = 2
    draft.maybe(0.8, draft.cell, swap=draft.pick(0, 1, 1, 2, 5))


def list_robots(draft: Draft) -> list[Json]:
    names = [station["name"] for station in draft.stations]
    robots: list[Json] = [{"name": f"r{index}"} for index in range(draft.random.choice([2, 2, 2, 3]))]
    for robot in robots[1:]:
        if len(names) > 2:
            draft.maybe(0.3, robot, stations=draft.random.sample(names, len(names) - 1))
    draft.cell["robots"] = robots
    return robots


def add_robots(draft: Draft) -> None:
    for robot in list_robots(draft):
        if "travel" in draft.cell:
            draft.maybe(0.3, robot, travel=draft.matrix())


def add_track(draft: Draft) -> None:
    draft.cell["track"] = {"clearance": 0 if draft.has("touching") else draft.pick(0, 1, 1, 2, 3, "1/2")}
    robots, length = list_robots(draft), draft.stations[-1]["position"]
    for index, robot in enumerate(robots):
        low, high = length * index // len(robots), length * (index + 1) // len(robots)
        draft.maybe(0.3, robot, reach=[low - draft.random.randint(0, 8), high + draft.random.randint(0, 8)])


def add_carry_times(draft: Draft) -> None:
    """Off a track, a move that is given by `carry` alone may be quicker than the empty trip."""
    for step, moves in draft.steps_with_moves():
        if draft.chance(1 if draft.has("carry-alone") else 0.15):
            step["carry"] = math.ceil(max(move.carry for move in moves)) + draft.random.choice([0, 1, 2, 4, 10])
            if draft.has("carry-alone") and not draft.has("track", "two-arms"):
                draft.maybe(0.2, step, carry=draft.time(1, 10))
        if draft.has("track", "robots") and not all(move.carry for move in moves):
            step["carry"] = max(step.get("carry", 0), math.ceil(max(move.carry for move in moves)), draft.time(1, 6))


def add_moves_of_no_time(draft: Draft) -> None:
    share = draft.random.choice([0.4, 0.7, 1])
    for step, moves in draft.steps_with_moves():
        if not any(move.lift or move.lower for move in moves):
            draft.maybe(share, step, carry=0)


def list_single_robot(draft: Draft) -> None:
    draft.cell |= draft.random.choice(list(listings(draft.cell)))


def listings(fields: Json) -> Iterator[Json]:
    """The ways to list a cell's single robot: without a track, and with one where the cell allows it."""
    cell, robots = Cell(fields), [{"name": "r"}]
    yield {"robots": robots}
    rides_in_time = all(move.carry >= move.lift + move.ride + move.lower for move in cell.moves)
    if "speed" in fields and rides_in_time and not cell.two_arms:
        yield {"robots": robots, "track": {"clearance": 1}}


def name_robots_of_steps(draft: Draft) -> None:
    """A few steps name their robot, and all do where a move is a short cut for a trip."""
    if draft.has("track", "robots"):
        share = 1 if has_short_cut(Cell(draft.cell)) else 0.12
        for step, moves in draft.steps_with_moves():
            if able := [robot for robot in moves[0].robots if all(robot in move.robots for move in moves)]:
                draft.maybe(share, step, robot=f"r{draft.random.choice(able)}")


def has_short_cut(cell: Cell) -> bool:
    """Whether a robot can get from one move to another sooner by way of a third."""
    for robot in range(0 if cell.on_track else len(cell.robots)):
        moves = [move for move in cell.moves if robot in move.robots]
        trips = {pair: cell.trip(*pair, robot) for pair in product(cell.stations, cell.stations)}
        for source, target in product({move.target for move in moves}, {move.source for move in moves}):
            detours = (trips[source, move.source] + move.carry + trips[move.target, target] for move in moves)
            if min(detours) < trips[source, target]:
                return True
    return False


def is_accepted(cell: Cell) -> bool:
    """Whether the cell avoids the commonest of the layouts that the manual says are refused."""
    return all(move.robots for move in cell.moves)


# In the order in which they edit a draft. Those without a name edit every cell.
FEATURES: list[tuple[str | None, Callable[[Draft], None]]] = [
    (None, add_routes),
    ("stays-at-ends", add_stays_at_ends),
    (None, add_windows),
    ("duplicates", add_duplicates),
    (None, add_stations),
    (None, add_travel),
    (None, add_move_times),
    (None, add_waits),
    ("changeovers", add_changeovers),
    ("carriers", add_carriers),
    ("entry", add_entry_rules),
    ("two-arms", add_two_arms),
    ("robots", add_robots),
    ("track", add_track),
    (None, add_carry_times),
    ("no-time", add_moves_of_no_time),
    ("listed", list_single_robot),
    (None, name_robots_of_steps),
]
