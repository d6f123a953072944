"""The least cycle time of a cell on a grid, by CP-SAT. Written from the manual, without the solver's code.

The events of one instant need an order. Where lifting takes time, its start holds up nothing else at its
instant, so it may as well come last, and its end waits for nothing, so it may come first. The same goes for
lowering and handling. Only a lift or a lowering of no time has a rank that the model must choose.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

from cell_data import Cell, Json, Move, number
from cyclic_model import FIRST_RANK, CyclicModel, Flag, Link, Moment, Span, Term

Point = tuple[Fraction, Fraction]  # a time and a position


class Timing(NamedTuple):
    """The moments of a move. `lifts` is a phase, and the others follow it."""

    lifts: Moment
    frees: Moment
    takes: Moment
    sets_down: Moment
    wait: Term


class Job(NamedTuple):
    """What a robot does in one go: a move, or with two arms a pick or a place."""

    move: Move
    kind: str
    span: Span
    least_length: int
    source: str
    target: str


class Corner(NamedTuple):
    """A moment of a lower hoist's move and one of a higher hoist's, which must be `margin` apart.

    `offset` is the time into the lower move less the time into the higher.
    """

    offset: Fraction
    margin: Fraction
    ends_lower: bool
    ends_higher: bool


def least_cycle_time(fields: Json, grid: Fraction) -> tuple[str, Fraction | None]:
    """`optimal` and the value, or `infeasible`. Any other status means that CP-SAT did not finish."""
    reference = Reference(Cell(fields), grid)
    status, period = reference.model.minimise_period()
    return status, Fraction(period, reference.scale) if period else None


class Reference:
    def __init__(self, cell: Cell, grid: Fraction) -> None:
        self.cell = cell
        times = [grid, *_trips(cell), *_pauses(cell), *_move_times(cell)]
        self.scale = math.lcm(*(time.denominator for time in times))
        longest = math.ceil(_longest_period(cell, grid) * self.scale)
        self.model = CyclicModel(self.ticks(grid), longest, ranks=2 * len(cell.moves))
        self.timing = {move: self.time_move(move) for move in cell.moves}
        self.model.require(self.timing[cell.moves[0]].lifts.time == 0)
        self.arrival = {move: self.arrival_phase(move) for move in cell.moves}
        self.makes = {move: dict(zip(move.robots, self.model.one_of(len(move.robots)))) for move in cell.moves}
        self.places: dict[str, list[Span]] = {station: [] for station in cell.stations}
        self.stay: dict[Move, Term] = {}
        self.rank_leaving_loop: dict[Move, Term] = {}
        self.add_robots()
        self.add_stations()
        self.add_carriers()
        self.add_entry()

    def ticks(self, time: Fraction) -> int:
        ticks = time * self.scale
        assert ticks.denominator == 1
        return ticks.numerator

    def time_move(self, move: Move) -> Timing:
        model = self.model
        start = model.on_grid(model.longest)
        model.require(start < model.period)
        longest_wait = 2 * model.longest if move.longest_wait is None else self.ticks(move.longest_wait)
        wait = model.integer(0, longest_wait) if self.cell.two_arms else model.on_grid(longest_wait)
        lifts, frees = self.action(start, move.lift)
        takes, sets_down = self.action(start + self.ticks(move.carry - move.lower) + wait, move.lower)
        model.in_order(frees.just_after(), takes)
        return Timing(lifts, frees, takes, sets_down, wait)

    def action(self, start: Term, length: Fraction) -> tuple[Moment, Moment]:
        """The moments at which a lift or a lowering begins and ends."""
        if length:
            return Moment(start, self.model.last_rank), Moment(start + self.ticks(length), FIRST_RANK)
        moment = Moment(start, self.model.rank())
        return moment, moment

    def after(self, moment: Moment, pause: Fraction) -> Moment:
        return Moment(moment.time + self.ticks(pause), FIRST_RANK) if pause else moment

    def arrival_phase(self, move: Move) -> Moment:
        """The phase at which the move takes its place."""
        arrival, _ = self.model.phase(self.timing[move].takes, 0, 2 if self.cell.two_arms else 1)
        if self.cell.two_arms:
            self.model.require(arrival.time == self.model.on_grid(self.model.longest))
        return arrival

    def landing(self, move: Move) -> Moment:
        """The end of the move, counted from the cycle of its arrival."""
        return self.after(self.arrival[move], move.lower)

    def on_robot(self, move: Move) -> Span:
        return Span(self.timing[move].lifts, self.timing[move].sets_down.just_after())

    # Robots

    def add_robots(self) -> None:
        for robot in range(len(self.cell.robots)):
            moves = [move for move in self.cell.moves if robot in move.robots]
            self.add_programme(robot, [job for move in moves for job in self.jobs(move)])
        if self.cell.two_arms:
            self.model.limit_overlap([self.on_robot(move) for move in self.cell.moves], 2)
        if self.cell.on_track:
            for lower, higher in permutations(self.cell.moves, 2):
                self.add_clearance(lower, higher)

    def jobs(self, move: Move) -> list[Job]:
        if not self.cell.two_arms:
            return [Job(move, "move", self.on_robot(move), self.ticks(move.carry), move.source, move.target)]
        pick = Span(self.timing[move].lifts, self.timing[move].frees.just_after())
        place = Span(self.arrival[move], self.landing(move).just_after())
        return [
            Job(move, "pick", pick, self.ticks(move.lift), move.source, move.source),
            Job(move, "place", place, self.ticks(move.lower), move.target, move.target),
        ]

    def trip(self, robot: int, earlier: Job, later: Job) -> int:
        if (earlier.kind, later.kind) == ("pick", "place"):
            return self.ticks(self.cell.trip_from_pick_to_place(earlier.target, later.source))
        return self.ticks(self.cell.trip(earlier.target, later.source, robot))

    def add_programme(self, robot: int, jobs: list[Job]) -> None:
        """Shortest ways part every two jobs. Where a trip is longer than that, it binds neighbours only."""
        present = [self.makes[job.move][robot] for job in jobs]
        trips = [[self.trip(robot, earlier, later) for later in jobs] for earlier in jobs]
        shortest = _shortest_ways(trips, [job.least_length for job in jobs])
        least_work = [job.least_length + min(row) for job, row in zip(jobs, trips)]
        self.model.require(sum(work * flag for work, flag in zip(least_work, present)) <= self.model.period)
        for index, job in enumerate(jobs):
            self.leave_time(job, shortest[index][index], job.span.start.later(self.model.period), [present[index]])
        for one, other in combinations(range(len(jobs)), 2):
            flag = self.model.flag()
            for earlier, later, order in (one, other, flag), (other, one, ~flag):
                when = [order, present[one], present[other]]
                next_cycle = jobs[earlier].span.start.later(self.model.period)
                self.leave_time(jobs[earlier], shortest[earlier][later], jobs[later].span.start, when)
                self.leave_time(jobs[later], shortest[later][earlier], next_cycle, when)
        if shortest != trips:
            for link in self.model.ring([job.span.start for job in jobs], present):
                start, end = jobs[link.earlier].span
                self.model.require(link.gap >= end.time - start.time + trips[link.earlier][link.later], link.when)

    def leave_time(self, job: Job, trip: int, until: Moment, when: list[Flag]) -> None:
        if trip:
            self.model.require(job.span.end.time + trip <= until.time, when)
        else:
            self.model.in_order(job.span.end, until, when)

    def add_clearance(self, lower: Move, higher: Move) -> None:
        """The higher move starts after one interval of forbidden offsets, and before its repeat a cycle later."""
        offset: Term = None
        for below, above in product(lower.robots, higher.robots):
            room = (above - below) * self.cell.clearance
            corners = set(_corners(self.cell, lower, higher, room)) if below < above else set()
            if corners and offset is None:
                offset = self.timing[higher].lifts.time - self.timing[lower].lifts.time + self.model.cycles(-1, 2)[1]
            when = [self.makes[lower][below], self.makes[higher][above]]
            for latest, waits in _largest((corner.offset + corner.margin, corner.ends_lower) for corner in corners):
                wait = self.timing[lower].wait if waits else 0
                self.model.require(offset >= math.ceil(latest * self.scale) + wait, when)
            for latest, waits in _largest((corner.margin - corner.offset, corner.ends_higher) for corner in corners):
                wait = self.timing[higher].wait if waits else 0
                self.model.require(self.model.period - offset >= math.ceil(latest * self.scale) + wait, when)

    # Stations

    def add_stations(self) -> None:
        for station, own in self.cell.stations.items():
            visits = [self.add_stay(move, following) for move, following in self.cell.visits(station)]
            self.places[station] += visits
            if visits and ("changeovers" in own or "cleaning" in own):
                self.add_pauses(station, visits)
            if station in self.cell.loops:
                self.add_loop(station)
            elif station in self.cell.handling:
                self.add_handling(station)
            if self.places[station]:
                self.model.limit_overlap(self.places[station], self.cell.capacity(station))

    def add_stay(self, move: Move, following: Move) -> Span:
        """Keeps the window, and returns the span for which the part has its place."""
        lifts, frees = self.timing[following].lifts, self.timing[following].frees
        stay = self.stay_until(move, lifts)
        self.model.require(stay >= self.ticks(move.least_stay))
        if move.longest_stay is not None:
            self.model.require(stay <= self.ticks(move.longest_stay))
        return self.place_span(move, stay + self.ticks(following.lift), frees.rank)

    def stay_until(self, move: Move, lifts: Moment) -> Term:
        """The length of the stay from the end of the move to a later repeat of the phase `lifts`."""
        capacity, landing = self.cell.capacity(move.target), self.landing(move)
        stay = self.stay[move] = self.model.integer(0, capacity * self.model.longest)
        self.model.require(landing.time + stay == lifts.time + self.model.cycles(0, capacity)[1])
        self.model.in_order(Moment(0, landing.rank).just_after(), Moment(stay, lifts.rank))
        return stay

    def place_span(self, move: Move, ticks_after_landing: Term, last_rank: Term) -> Span:
        frees = Moment(self.landing(move).time + ticks_after_landing, last_rank)
        return Span(self.arrival[move], frees.just_after())

    def add_pauses(self, station: str, visits: list[Span]) -> None:
        """Changeovers and cleanings. Every visit counts as a part, a revisit too."""
        products = [move.product for move, _ in self.cell.visits(station)]
        links = list(self.model.ring([visit.start for visit in visits]))
        empty = [link.gap - (visits[link.earlier].end.time - visits[link.earlier].start.time) for link in links]
        for link, time in zip(links, empty):
            changeover = self.cell.changeover(station, products[link.earlier], products[link.later])
            self.model.require(time >= self.ticks(changeover), link.when)
        if cleaning := self.cell.stations[station].get("cleaning"):
            cleans_after = [self.model.flag() for _ in visits]
            count = [self.model.integer(1, cleaning["every"]) for _ in visits]
            for link, time in zip(links, empty):
                cleans = cleans_after[link.earlier]
                self.model.require(time >= self.ticks(number(cleaning["time"])), [*link.when, cleans])
                self.model.require(count[link.later] == count[link.earlier] + 1, [*link.when, ~cleans])

    def add_handling(self, station: str) -> None:
        for move in self.cell.first_moves(station):
            self.places[station].append(self.from_loading(move, self.timing[move].frees.just_after()))
        for move in self.cell.last_moves(station):
            unloaded = self.after(self.landing(move), self.cell.handling[station])
            self.places[station].append(Span(self.arrival[move], unloaded.just_after()))

    def from_loading(self, first: Move, end: Moment) -> Span:
        """The span from the start of loading before a first move. Loading in a loop counts as the stay before."""
        lifts, handling = self.timing[first].lifts, self.cell.handling.get(first.source)
        if not handling or first.source in self.cell.loops:
            return Span(lifts, end)
        loads = Moment(lifts.time - self.ticks(handling), self.model.last_rank)
        start, _ = self.model.phase(loads, -self.cell.capacity(first.source), 0)
        return Span(start, end.later(start.time - loads.time))

    def add_loop(self, station: str) -> None:
        """Each carrier that comes is matched with a first move that takes it away."""
        coming, going = self.cell.last_moves(station), self.cell.first_moves(station)
        matches = [self.model.one_of(len(going)) for _ in coming]
        for column in zip(*matches):
            self.model.require(sum(column) == 1)
        for move, row in zip(coming, matches):
            lifts = self.chosen([self.timing[first].lifts for first in going], row)
            lifted = [Moment(self.ticks(first.lift), self.timing[first].frees.rank) for first in going]
            stay, lift = self.stay_until(move, lifts), self.chosen(lifted, row)
            self.model.require(stay >= self.ticks(self.cell.handling[station]))
            self.places[station].append(self.place_span(move, stay + lift.time, lift.rank))
            self.rank_leaving_loop[move] = lifts.rank

    def chosen(self, moments: list[Moment], flags: list[Flag]) -> Moment:
        model = self.model
        choice = Moment(model.integer(0, model.longest), model.integer(FIRST_RANK, model.last_rank))
        for moment, flag in zip(moments, flags):
            model.require(choice.time == moment.time, [flag])
            model.require(choice.rank == moment.rank, [flag])
        return choice

    # Carriers

    def add_carriers(self) -> None:
        if "carriers" in self.cell.fields:
            spans = [self.from_loading(part[0], self.carrier_available(part)) for part in self.cell.parts]
            self.model.limit_overlap(spans, self.cell.fields["carriers"])

    def carrier_available(self, part: list[Move]) -> Moment:
        """The first moment at which another part may have this part's carrier."""
        last = part[-1]
        carried = sum(self.ticks(move.carry) + self.timing[move].wait for move in part)
        end = self.timing[part[0]].lifts.time + carried + sum(self.stay[move] for move in part[:-1])
        if last.target in self.cell.loops:
            return Moment(end + self.stay[last], self.rank_leaving_loop[last])
        pause = self.cell.handling.get(last.target, 0) + self.cell.carrier_return
        return self.after(Moment(end, self.timing[last].sets_down.rank), pause).just_after()

    # The order of entry

    def add_entry(self) -> None:
        entries = {part[0]: self.timing[part[0]].lifts for part in self.cell.parts}
        if len(self.cell.robots) > 1:  # Parts that several robots bring in at one instant enter in any order.
            entries = {move: Moment(entry.time, self.model.rank()) for move, entry in entries.items()}
        for name, own in self.cell.products.items():
            self.order_copies(own, [entry for move, entry in entries.items() if move.product == name])
        if any(rule in own for own in self.cell.products.values() for rule in ("next", "min_run", "max_run")):
            products = [self.cell.products[move.product] for move in entries]
            runs = [self.model.integer(1, own.get("max_run", len(entries))) for own in products]
            for link in self.model.ring(list(entries.values())):
                self.add_succession(link, products, runs)

    def order_copies(self, own: Json, entries: list[Moment]) -> None:
        """Copies enter in turn. Unless duplicates tell them apart, copy 0 may as well be first in the cycle."""
        if not any("duplicates" in step for step in own["route"]):
            for earlier, later in pairwise(entries):
                self.model.in_order(earlier.just_after(), later)
        elif len(entries) > 2:
            around = pairwise([*entries, entries[0]])
            rises = sum(self.model.is_in_order(earlier.just_after(), later) for earlier, later in around)
            self.model.require(rises == len(entries) - 1)

    def add_succession(self, link: Link, products: list[Json], runs: list[Term]) -> None:
        earlier, later = products[link.earlier], products[link.later]
        if earlier is not later:
            self.model.require(runs[link.later] == 1, link.when)
            self.model.require(runs[link.earlier] >= earlier.get("min_run", 1), link.when)
            self.model.require(later["name"] in earlier.get("next", self.cell.products), link.when)
        elif len(self.cell.products) > 1 or "max_run" in earlier:
            self.model.require(runs[link.later] == runs[link.earlier] + 1, link.when)


def _trips(cell: Cell) -> list[Fraction]:
    ways = product(cell.stations, cell.stations, range(len(cell.robots)))
    return [number(cell.fields.get("swap", 0)), *(cell.trip(*way) for way in ways)]


def _pauses(cell: Cell) -> list[Fraction]:
    changeovers = [rule for own in cell.stations.values() for rule in own.get("changeovers", [])]
    cleanings = [own["cleaning"] for own in cell.stations.values() if "cleaning" in own]
    return [cell.carrier_return, *cell.handling.values(), *(number(rule["time"]) for rule in changeovers + cleanings)]


def _move_times(cell: Cell) -> Iterator[Fraction]:
    for move in cell.moves:
        times = move.lift, move.lower, move.carry, move.longest_wait, move.least_stay, move.longest_stay
        yield from filter(None, times)


def _longest_period(cell: Cell, grid: Fraction) -> Fraction:
    """The least period of an order is at most the length of a simple circuit of its constraints.

    Such a circuit passes each move's start and end once, and each time rounds up to the grid.
    """
    detour = len(cell.robots) * cell.clearance / cell.speed
    between = 2 * (max(_trips(cell)) + grid) + detour + 3 * max(_pauses(cell))
    return sum((move.carry + move.least_stay + between for move in cell.moves), Fraction(0))


def _shortest_ways(trips: list[list[int]], lengths: list[int]) -> list[list[int]]:
    """The least time from each job to each, directly or by way of other jobs."""
    ways = [row[:] for row in trips]
    for between, earlier, later in product(range(len(trips)), repeat=3):
        detour = ways[earlier][between] + lengths[between] + ways[between][later]
        ways[earlier][later] = min(ways[earlier][later], detour)
    return ways


def _largest(bounds: Iterator[tuple[Fraction, bool]]) -> list[tuple[Fraction, bool]]:
    """The largest of the bounds that grow with a wait, and the largest of those that do not."""
    largest = {waits: bound for bound, waits in sorted(bounds)}
    return [(bound, waits) for waits, bound in largest.items()]


def _corners(cell: Cell, lower: Move, higher: Move, room: Fraction) -> Iterator[Corner]:
    """The corners of the set of pairs of moments at which `lower` is less than `room` below `higher`.

    Each move goes one way, so the set is connected, and the offsets that it forbids are one open interval.
    """
    pushed = [(time, position + room) for time, position in cell.course(lower)]
    course = cell.course(higher)
    for low, high in product(range(3), repeat=2):
        low_leg, high_leg = pushed[low : low + 2], course[high : high + 2]
        if max(position for _, position in low_leg) <= min(position for _, position in high_leg):
            continue
        for one, other in product((low, low + 1), (high, high + 1)):
            (low_time, low_position), (high_time, high_position) = pushed[one], course[other]
            if low_position >= high_position:
                yield Corner(low_time - high_time, (low_position - high_position) / cell.speed, one == 3, other == 3)
            for time in _passings(high_leg, low_position):
                yield Corner(low_time - time, Fraction(0), one == 3, False)
            for time in _passings(low_leg, high_position):
                yield Corner(time - high_time, Fraction(0), False, other == 3)


def _passings(leg: list[Point], position: Fraction) -> Iterator[Fraction]:
    """The time at which a leg passes a position between its ends, if it does."""
    (start, source), (end, target) = leg
    if min(source, target) < position < max(source, target):
        yield start + (position - source) * (end - start) / (target - source)
