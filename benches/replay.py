"""An exact replay of a cell's result, written from the manual. It shares only `cell_data` with the reference.

Rules on lengths of time are checked directly. Rules on what is where are checked event by event: at each
instant of the cycle, the replay looks for an order of its events in which nothing is ever overfull.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import chain, groupby, pairwise, permutations, product
from typing import NamedTuple, TypeVar

from cell_data import Cell, Json, Move, number

Item = TypeVar("Item")
Path = list[tuple[Fraction, Fraction]]  # times and positions
Visit = tuple[Move, Move]  # the moves into a station and out of it


class Resource(NamedTuple):
    """What there is only so much of: `places` or a loop's `stock` of carriers at a station, `carriers`, `arms`."""

    kind: str
    station: str = ""


CARRIERS, ARMS = Resource("carriers"), Resource("arms")


@dataclass(eq=False)
class Event:
    """It happens at `time` in every cycle, and changes how much of some resources is in use."""

    time: Fraction
    changes: dict[Resource, int] = field(default_factory=dict)


Precedence = tuple[Event, Event]  # The two happen at one instant, in this order.


class Events(NamedTuple):
    """A move's events, in their order."""

    lifts: Event
    frees: Event
    takes: Event
    sets_down: Event


class Job(NamedTuple):
    """What a robot does in one go: a move, or with two arms a pick or a place."""

    kind: str
    turn: int
    first: Event
    last: Event
    source: str
    target: str


def broken_rules(fields: Json, result: Json) -> list[str]:
    """The names of the rules that the result's schedule breaks."""
    cell = Cell(fields)
    listed = sorted((row["product"], row["copy"], row["step"]) for row in result["moves"])
    if listed != sorted((move.product, move.copy, move.step) for move in cell.moves):
        return ["moves"]
    if number(result["cycle_time"]) <= 0:
        return ["cycle time"]
    schedule = Schedule(cell, result)
    checks = [check_moves, check_trips, check_entry, check_paths, check_events]
    return sorted({rule for check in checks for rule in check(schedule)})


def is_on_grid(fields: Json, result: Json, grid: Fraction) -> bool:
    schedule = Schedule(Cell(fields), result)
    starts = [events.lifts.time for events in schedule.events.values()]
    places = [events.takes.time for events in schedule.events.values()]
    others = places if schedule.cell.two_arms else list(schedule.wait.values())
    return all(time % grid == 0 for time in [schedule.period, *starts, *others])


class Schedule:
    def __init__(self, cell: Cell, result: Json) -> None:
        self.cell, self.result, self.period = cell, result, number(result["cycle_time"])
        moves = {(move.product, move.copy, move.step): move for move in cell.moves}
        self.rows = {moves[row["product"], row["copy"], row["step"]]: row for row in result["moves"]}
        names = [robot.get("name") for robot in cell.robots]
        self.robot = {move: names.index(row.get("robot", names[0])) for move, row in self.rows.items()}
        self.wait = {move: number(row.get("wait", 0)) for move, row in self.rows.items()}
        self.events = {move: self._events(move) for move in cell.moves}
        self.programmes = [self._programme(robot) for robot in range(len(cell.robots))]

    def start(self, move: Move) -> Fraction:
        return self.events[move].lifts.time

    def end(self, move: Move) -> Fraction:
        return self.events[move].sets_down.time

    def turn(self, move: Move) -> int:
        return self.rows[move].get("turn", 0)

    def gaps(self, spans: Sequence[tuple[Event, Event]]) -> Iterator[Fraction]:
        """For spans in the order of the cycle, the time from the end of each to the start of the next."""
        for index, ((first, last), (following, _)) in enumerate(around(spans), 1):
            next_start = following.time % self.period + self.period * (index == len(spans))
            yield next_start - (first.time % self.period + last.time - first.time)

    def idle_times(self, robot: int) -> Iterator[tuple[tuple[Job, Job], Fraction]]:
        jobs = self.programmes[robot]
        return zip(around(jobs), self.gaps([(job.first, job.last) for job in jobs]))

    def _events(self, move: Move) -> Events:
        start = number(self.rows[move]["start"])
        end = start + move.carry + self.wait[move]
        return Events(Event(start), Event(start + move.lift), Event(end - move.lower), Event(end))

    def _programme(self, robot: int) -> list[Job]:
        jobs = [job for move in self.cell.moves if self.robot[move] == robot for job in self._jobs(move)]
        return sorted(jobs, key=lambda job: (job.first.time % self.period, job.turn))

    def _jobs(self, move: Move) -> list[Job]:
        events = self.events[move]
        if not self.cell.two_arms:
            return [Job("move", self.turn(move), events.lifts, events.sets_down, move.source, move.target)]
        return [
            Job("pick", 0, events.lifts, events.frees, move.source, move.source),
            Job("place", 0, events.takes, events.sets_down, move.target, move.target),
        ]


def around(items: Sequence[Item]) -> Iterator[tuple[Item, Item]]:
    """Each item with the next, and the last with the first."""
    return pairwise([*items, *items[:1]])


def within(value: Fraction, least: Fraction, most: Fraction | None) -> bool:
    return least <= value and (most is None or value <= most)


# Lengths of time


def check_moves(schedule: Schedule) -> Iterator[str]:
    for move in schedule.cell.moves:
        if not within(schedule.wait[move], Fraction(0), move.longest_wait):
            yield "wait"
        if schedule.robot[move] not in move.robots:
            yield "robot"
        if move.following:
            stay = schedule.start(move.following) - schedule.end(move)
            if not within(stay, move.least_stay, move.longest_stay):
                yield "window"


def check_trips(schedule: Schedule) -> Iterator[str]:
    cell = schedule.cell
    for robot, jobs in enumerate(schedule.programmes):
        if len({(job.first.time % schedule.period, job.turn) for job in jobs}) < len(jobs):
            yield "turn"
        for (earlier, later), idle in schedule.idle_times(robot):
            ends = earlier.target, later.source
            pick_then_place = (earlier.kind, later.kind) == ("pick", "place")
            if idle < (cell.trip_from_pick_to_place(*ends) if pick_then_place else cell.trip(*ends, robot)):
                yield "trip"


# The order of entry


def check_entry(schedule: Schedule) -> Iterator[str]:
    """The sort is stable, so parts that several robots bring in at one instant stay in the result's order."""
    firsts = [move for move in schedule.rows if move.step == 1]
    firsts.sort(key=lambda move: (schedule.start(move) % schedule.period, schedule.turn(move)))
    for index, move in enumerate(firsts):
        rules, ahead = schedule.cell.products[move.product], firsts[index + 1 :] + firsts[: index + 1]
        run = next((count for count, other in enumerate(ahead, 1) if other.product != move.product), math.inf)
        if run == 1 and ahead[0].product not in rules.get("next", schedule.cell.products):
            yield "next"
        if run > rules.get("max_run", math.inf):
            yield "max_run"
        if firsts[index - 1].product != move.product and run < rules.get("min_run", 1):
            yield "min_run"
        next_copy = next(other.copy for other in ahead if other.product == move.product)
        if any((next_copy - move.copy - 1) % (1 + len(step.get("duplicates", []))) for step in rules["route"]):
            yield "duplicates"


# Paths on a track


def check_paths(schedule: Schedule) -> Iterator[str]:
    cell = schedule.cell
    if not cell.on_track:
        return
    paths = [[(number(time), number(at)) for time, at in path["points"]] for path in schedule.result["paths"]]
    if len(paths) != len(cell.robots) or not all(is_drivable(schedule, path) for path in paths):
        yield "path"
        return
    for robot, path in zip(cell.robots, paths):
        if "reach" in robot and not all(within(at, *map(number, robot["reach"])) for _, at in path):
            yield "reach"
    for lower, higher in pairwise(paths):
        if any(position(higher, time) - position(lower, time) < cell.clearance for time, _ in lower + higher):
            yield "clearance"
    if not all(follows(schedule, move, paths[schedule.robot[move]]) for move in cell.moves):
        yield "path of a move"


def is_drivable(schedule: Schedule, path: Path) -> bool:
    closes = path[0][0] == 0 and path[-1] == (schedule.period, path[0][1])
    legs = pairwise(path)
    return closes and all(abs(to - at) <= (end - start) * schedule.cell.speed for (start, at), (end, to) in legs)


def position(path: Path, time: Fraction) -> Fraction:
    for (start, source), (end, target) in pairwise(path):
        if start < time <= end:
            return source + (target - source) * (time - start) / (end - start)
    return path[0][1]


def follows(schedule: Schedule, move: Move, path: Path) -> bool:
    start, length = schedule.start(move), schedule.end(move) - schedule.start(move)
    course = [*schedule.cell.course(move), (length, schedule.cell.position(move.target))]
    times = {time for time, _ in course} | {(time - start) % schedule.period for time, _ in path}
    during = (time for time in times if time <= length)
    return all(position(path, (start + time) % schedule.period) == position(course, time) for time in during)


# Event by event


def check_events(schedule: Schedule) -> Iterator[str]:
    """A result leaves open how many carriers a loop has, and the order of visits of no time. Any choice will do."""
    cell, flow = schedule.cell, Flow(schedule)
    orders = [list(visit_orders(schedule, station)) for station in cell.stations]
    stocks = [dict(zip(cell.loops, counts)) for counts in product(*map(flow.possible_stocks, cell.loops))]
    if not all(orders):
        yield "changeover or cleaning"
    elif not any(flow.is_possible(chain(*order), stock) for order in product(*orders) for stock in stocks):
        yield "capacity, carriers or arms"


def visit_orders(schedule: Schedule, station: str) -> Iterator[list[Precedence]]:
    """For each order of the visits that leaves time for changeovers and cleanings, what it asks of the events."""
    if schedule.cell.stations[station].keys().isdisjoint({"changeovers", "cleaning"}):
        yield []
        return

    def phase(visit: Visit) -> Fraction:
        return schedule.events[visit[0]].takes.time % schedule.period

    together = [permutations(group) for _, group in groupby(sorted(schedule.cell.visits(station), key=phase), phase)]
    for groups in product(*together):
        visits = list(chain(*groups))
        spans = [(schedule.events[into].takes, schedule.events[out].frees) for into, out in visits]
        gaps = list(schedule.gaps(spans))
        if changes_over(schedule.cell, station, visits, gaps) and is_cleaned(schedule, station, visits, gaps):
            yield [(frees, takes) for ((_, frees), (takes, _)), gap in zip(around(spans), gaps) if gap == 0]


def changes_over(cell: Cell, station: str, visits: list[Visit], gaps: list[Fraction]) -> bool:
    products = around([into.product for into, _ in visits])
    return all(gap >= cell.changeover(station, *pair) for pair, gap in zip(products, gaps))


def is_cleaned(schedule: Schedule, station: str, visits: list[Visit], gaps: list[Fraction]) -> bool:
    rule = schedule.cell.stations[station].get("cleaning")
    if not rule or not visits:
        return True
    starts = [number(row["start"]) for row in schedule.result.get("cleanings", []) if row["station"] == station]
    cleaned_after = []
    for index, ((_, out), gap) in enumerate(zip(visits, gaps)):
        delays = [(start - schedule.events[out].frees.time) % schedule.period for start in starts]
        if any(delay + number(rule["time"]) <= gap for delay in delays):
            cleaned_after.append(index)
    runs = [(later - earlier - 1) % len(visits) + 1 for earlier, later in around(cleaned_after)]
    return bool(runs) and max(runs) <= rule["every"]


class Flow:
    """All events of a cycle, what they take and give back, and which must precede which at one instant.

    Each part is followed from its first event to its last. A loop's stock is the carriers that are not on the way
    with such a part; each of them has a place in the loop's station and counts against the limit on carriers.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.cell = schedule, schedule.cell
        self.events = [event for events in schedule.events.values() for event in events]
        self.precedences: list[Precedence] = []
        for part in self.cell.parts:
            self._follow(part)
        for robot in range(len(self.cell.robots)):
            waits = schedule.idle_times(robot)
            self.precedences += [(earlier.last, later.first) for (earlier, later), idle in waits if idle == 0]
        self.instants: dict[Fraction, list[Event]] = defaultdict(list)
        for event in self.events:
            self.instants[event.time % schedule.period].append(event)

    def _follow(self, part: list[Move]) -> None:
        for move in part:
            events = self.schedule.events[move]
            events.lifts.changes[ARMS], events.sets_down.changes[ARMS] = 1, -1
            if move is not part[0] or move.source in self.cell.handling:
                events.frees.changes[Resource("places", move.source)] = -1
            if move is not part[-1] or move.target in self.cell.handling:
                events.takes.changes[Resource("places", move.target)] = 1
        carried = [event for move in part for event in self.schedule.events[move]]
        life = [self._load(part[0]), *carried, *self._unload(part[-1])]
        self.precedences += [(earlier, later) for earlier, later in pairwise(life) if earlier.time == later.time]

    def _load(self, first: Move) -> Event:
        station, start = first.source, self.schedule.start(first)
        if station in self.cell.loops:
            return self._add(start, {Resource("stock", station): 1})
        if station in self.cell.handling:
            return self._add(start - self.cell.handling[station], {CARRIERS: 1, Resource("places", station): 1})
        return self._add(start, {CARRIERS: 1})

    def _unload(self, last: Move) -> list[Event]:
        station = last.target
        unloaded = self.schedule.end(last) + self.cell.handling.get(station, 0)
        if station in self.cell.loops:
            return [self._add(unloaded, {Resource("stock", station): -1})]
        leaves = self._add(unloaded, {Resource("places", station): -1} if station in self.cell.handling else {})
        return [leaves, self._add(unloaded + self.cell.carrier_return, {CARRIERS: -1})]

    def _add(self, time: Fraction, changes: dict[Resource, int]) -> Event:
        self.events.append(Event(time, changes))
        return self.events[-1]

    def in_use(self) -> Iterator[tuple[list[Event], dict[Resource, int]]]:
        """The events of each instant in turn, and what is in use just before them."""
        levels: dict[Resource, int] = defaultdict(int)
        for event in self.events:
            for resource, change in event.changes.items():
                levels[resource] -= change * (event.time // self.schedule.period)
        for _, events in sorted(self.instants.items()):
            yield events, levels
            levels = applied(levels, events)

    def possible_stocks(self, loop: str) -> range:
        """From the fewest carriers that the times allow to as many more as the station holds."""
        fewest = max(levels[Resource("stock", loop)] for _, levels in self.in_use())
        return range(fewest, fewest + self.cell.capacity(loop) + 1)

    def limits(self, stocks: dict[str, int]) -> dict[Resource, int]:
        limits = {
            Resource("places", name): self.cell.capacity(name) - stocks.get(name, 0) for name in self.cell.stations
        }
        limits |= {Resource("stock", name): stock for name, stock in stocks.items()}
        if "carriers" in self.cell.fields:
            limits[CARRIERS] = self.cell.fields["carriers"] - sum(stocks.values())
        if self.cell.two_arms:
            limits[ARMS] = 2
        return limits

    def is_possible(self, further: Iterable[Precedence], stocks: dict[str, int]) -> bool:
        limits, needs = self.limits(stocks), defaultdict(set)
        for earlier, later in chain(self.precedences, further):
            needs[later].add(earlier)
        return all(has_order(events, needs, levels, limits) for events, levels in self.in_use())


def applied(levels: dict[Resource, int], events: Iterable[Event]) -> dict[Resource, int]:
    after = defaultdict(int, levels)
    for event in events:
        for resource, change in event.changes.items():
            after[resource] += change
    return after


def has_order(
    events: list[Event], needs: dict[Event, set[Event]], levels: dict[Resource, int], limits: dict[Resource, int]
) -> bool:
    """Whether the events of one instant can happen one by one, each after those it needs, within the limits."""

    @cache
    def can_finish(done: frozenset[Event]) -> bool:
        if any(level > limits.get(resource, level) for resource, level in applied(levels, done).items()):
            return False
        ready = (event for event in events if event not in done and needs[event] <= done)
        return len(done) == len(events) or any(can_finish(done | {event}) for event in ready)

    return can_finish(frozenset())
