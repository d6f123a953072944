#!/usr/bin/env python3
"""CP-SAT on a plating line or a cluster tool, in whole-number times. Prints a result that replay.py can check."""

import argparse
import json
import math
import signal
import time
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from pathlib import Path

from ortools.sat.python import cp_model

from cell_data import Cell, Json, Move, number
from cell_reference import Reference, _corners
from cyclic_model import FIRST_RANK, CyclicModel, Moment, Span, Term
from lines_zones import with_zones


class General:
    """The reference model: every rule of a cell, and a free choice of hoists."""

    def __init__(self, fields: Json) -> None:
        self.cell = Cell(fields)
        self.reference = Reference(self.cell, Fraction(1))
        self.model, self.stay = self.reference.model, self.reference.stay
        self.start = {move: timing.lifts.time for move, timing in self.reference.timing.items()}
        self.wait = {move: timing.wait for move, timing in self.reference.timing.items()}
        self.makes = self.reference.makes


class Zoned:
    """A model for plating lines alone, with each hoist fixed to a stretch of equal work.

    A move's variable is the phase at which it starts to lower, since that is when it takes its place.
    """

    def __init__(self, fields: Json) -> None:
        cell = self.cell = Cell(with_zones(fields))
        self.model = CyclicModel(grid=1, longest=self.longest_period(), ranks=0)
        self.phase = {move: self.model.integer(0, self.model.longest) for move in cell.moves}
        self.start = {move: phase - lead(move) for move, phase in self.phase.items()}
        self.wait: dict[Move, Term] = dict.fromkeys(cell.moves, 0)
        self.makes = {move: {move.robots[0]: 1} for move in cell.moves}
        self.stay: dict[Move, Term] = {}
        for phase in self.phase.values():
            self.model.require(phase < self.model.period)
        self.model.require(self.phase[cell.moves[0]] == 0)
        for hoist in range(len(cell.robots)):
            self.add_hoist([move for move in cell.moves if move.robots == [hoist]])
        for lower, higher in combinations(sorted(cell.moves, key=lambda move: move.robots), 2):
            if lower.robots != higher.robots:
                self.add_clearance(lower, higher)
        for station in cell.stations:
            self.add_station(station)

    def longest_period(self) -> int:
        """The least period of an order is at most a circuit that passes each move once."""
        cell = self.cell
        positions = [cell.position(station) for station in cell.stations]
        crossing = (max(positions) - min(positions) + len(cell.robots) * cell.clearance) / cell.speed
        return sum(math.ceil(move.carry + move.least_stay + crossing) for move in cell.moves)

    def add_hoist(self, moves: list[Move]) -> None:
        cell = self.cell
        # Empty trips must undo the net distance of the loaded ones.
        drift = sum((cell.position(move.target) - cell.position(move.source) for move in moves), Fraction(0))
        self.model.require(self.model.period >= math.ceil(sum(move.carry for move in moves) + abs(drift) / cell.speed))
        for one, other in combinations(moves, 2):
            there, back = cell.trip(one.target, other.source), cell.trip(other.target, one.source)
            self.keep_apart(one, other, after=one.carry + there, before=other.carry + back)

    def add_clearance(self, lower: Move, higher: Move) -> None:
        room = (higher.robots[0] - lower.robots[0]) * self.cell.clearance
        if corners := list(_corners(self.cell, lower, higher, room)):
            after = max(corner.margin + corner.offset for corner in corners)
            before = max(corner.margin - corner.offset for corner in corners)
            self.keep_apart(lower, higher, after, before)

    def keep_apart(self, one: Move, other: Move, after: Fraction, before: Fraction) -> None:
        """Some repeat of `other` starts at least `after` after `one`, and `before` before its next repeat."""
        model, shift = self.model, lead(other) - lead(one)
        least, spare = math.ceil(after) + shift, math.ceil(before) - shift
        # Phases differ by less than a period, so only a negative distance needs more than two choices.
        laps = range(-1 if least < 0 else 0, 3 if spare < 0 else 2)
        for lap, flag in self.choose(laps):
            offset = self.phase[other] - self.phase[one] + lap * model.period
            model.require(offset >= least, [flag])
            model.require(offset <= model.period - spare, [flag])

    def choose(self, options: range) -> Iterator[tuple[int, Term]]:
        if len(options) > 2:
            return zip(options, self.model.one_of(len(options)))
        flag = self.model.flag()
        return zip(options, (flag, ~flag))

    def add_station(self, station: str) -> None:
        model, capacity = self.model, self.cell.capacity(station)
        spans = []
        for move, following in self.cell.visits(station):
            longest = capacity * model.longest if move.longest_stay is None else whole(move.longest_stay)
            stay = self.stay[move] = model.integer(whole(move.least_stay), longest)
            leaves = self.phase[move] + whole(move.lower) + stay
            # The next phase comes after the place is freed, so it may fall one cycle later still.
            for lap, flag in self.choose(range(capacity + 2)):
                model.require(leaves == self.start[following] + lap * model.period, [flag])
            spans.append(Span(Moment(self.phase[move], FIRST_RANK), Moment(leaves + whole(following.lift), FIRST_RANK)))
        if len(spans) > 1:
            model.limit_overlap(spans, capacity)
        elif spans:
            model.require(spans[0].end.time - spans[0].start.time <= capacity * model.period)


def whole(value: Fraction) -> int:
    if value.denominator != 1:
        raise SystemExit(f"the peers need whole-number times, and the cell has {value}")
    return value.numerator


def lead(move: Move) -> int:
    """The time from the start of a move to the start of its lowering."""
    return whole(move.carry - move.lower)


def schedule(peer: General | Zoned, solver: cp_model.CpSolver) -> Json:
    """The solver's schedule, as the fields of a result."""
    cell, period = peer.cell, solver.value(peer.model.period)
    starts, ends, hoists, rows = {}, {}, {}, []
    for part in cell.parts:
        now = solver.value(peer.start[part[0]]) % period
        for move in part:
            wait = solver.value(peer.wait[move])
            starts[move], ends[move] = now, now + whole(move.carry) + wait
            hoists[move] = next(hoist for hoist, flag in peer.makes[move].items() if solver.value(flag))
            robot = {"robot": cell.robots[hoists[move]]["name"]} if "robots" in cell.fields else {}
            rows.append({"product": move.product, "copy": move.copy, "step": move.step, "start": now, "wait": wait})
            rows[-1] |= robot
            now = ends[move] + (solver.value(peer.stay[move]) if move.following else 0)
    result = {"cycle_time": str(period), "moves": rows, "cleanings": list(cleanings(cell, period, starts, ends))}
    return result | ({"paths": list(paths(cell, period, starts, ends, hoists))} if cell.on_track else {})


def cleanings(cell: Cell, period: int, starts: dict[Move, int], ends: dict[Move, int]) -> Iterator[Json]:
    """A cleaning in every pause that is long enough for one."""
    for station, own in cell.stations.items():
        visits = cell.visits(station) if "cleaning" in own else []
        for _, out in visits:
            freed = starts[out] + whole(out.lift)
            if min((ends[into] - into.lower - freed) % period for into, _ in visits) >= number(own["cleaning"]["time"]):
                yield {"station": station, "start": freed % period}


def paths(
    cell: Cell, period: int, starts: dict[Move, int], ends: dict[Move, int], hoists: dict[Move, int]
) -> Iterator[Json]:
    """Each hoist stays as low as its own moves and the hoist below allow. If any paths work, these do."""
    heights = [min(map(cell.position, cell.stations)) - (len(cell.robots) + 1) * cell.clearance] * period
    for hoist, robot in enumerate(cell.robots):
        heights = [height + cell.clearance for height in heights]
        for move in (move for move in cell.moves if hoists[move] == hoist):
            source, target = cell.position(move.source), cell.position(move.target)
            for tick in range(ends[move] - starts[move] + 1):
                share = min(max((tick - move.lift) / move.ride, Fraction(0)), Fraction(1)) if move.ride else 0
                now = (starts[move] + tick) % period
                heights[now] = max(heights[now], source + share * (target - source))
        for way in (1, -1):
            # Twice round, for the slopes that cross the end of the cycle.
            for now in range(0, 2 * period * way, way):
                heights[now % period] = max(heights[now % period], heights[(now - way) % period] - cell.speed)
        ring = [*heights, heights[0]]
        bends = [now for now in range(1, period) if ring[now - 1] + ring[now + 1] != 2 * ring[now]]
        yield {"robot": robot["name"], "points": [[now, str(ring[now])] for now in (0, *bends, period)]}


def solve(peer: General | Zoned, seconds: float, threads: int) -> Json:
    peer.model.model.minimize(peer.model.period)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = threads
    solver.parameters.max_time_in_seconds = seconds
    status = solver.status_name(solver.solve(peer.model.model)).lower()
    result = {"status": status, "seconds": solver.wall_time, "lower_bound": str(round(solver.best_objective_bound))}
    return result | (schedule(peer, solver) if status in ("optimal", "feasible") else {})


def give_up(*_: object) -> None:
    raise TimeoutError


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--model", choices=("general", "zoned"), default="general")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds to solve the model")
    parser.add_argument("--build-limit", type=float, default=120, help="seconds to build the model")
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    fields = json.loads(args.file.read_text())["cell"]
    began = time.perf_counter()
    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, args.build_limit)
    try:
        peer = General(fields) if args.model == "general" else Zoned(fields)
        signal.setitimer(signal.ITIMER_REAL, 0)
    except TimeoutError:
        print(json.dumps({"status": "not built", "build_seconds": args.build_limit}))
        return
    if isinstance(peer, General):
        whole(Fraction(1, peer.reference.scale))
    built = {"build_seconds": time.perf_counter() - began}
    print(json.dumps(solve(peer, args.time_limit, args.threads) | built))


if __name__ == "__main__":
    main()
