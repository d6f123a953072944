"""A cell as docs/cells.md and docs/hoists.md describe it, with its defaults filled in and its copies written out.

This is all that the reference and the replay share.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

Json = dict[str, Any]


def number(value: object) -> Fraction:
    """The exact value of a number, or of a string such as "1/3"."""
    return Fraction(value) if isinstance(value, int) else Fraction(str(value))


@dataclass(eq=False)
class Move:
    """One move of one part, and the window of the stay that follows it. `None` is no limit."""

    product: str
    copy: int
    step: int
    source: str
    target: str
    lift: Fraction  # with the drip
    ride: Fraction
    lower: Fraction
    carry: Fraction
    longest_wait: Fraction | None
    least_stay: Fraction
    longest_stay: Fraction | None
    robots: list[int]  # those that may make it
    following: "Move | None" = None


class Cell:
    """The `cell` object of a problem file. A part is the list of its moves."""

    def __init__(self, fields: Json) -> None:
        self.fields = fields
        self.stations: dict[str, Json] = {station["name"]: station for station in fields["stations"]}
        self.products: dict[str, Json] = {product["name"]: product for product in fields["products"]}
        self.robots: list[Json] = fields.get("robots", [{}])
        self.two_arms = fields.get("arms") == 2
        self.on_track = "track" in fields
        self.clearance = number(fields["track"]["clearance"] if self.on_track else 0)
        self.speed = number(fields.get("speed", 1))
        self.carrier_return = number(fields.get("carrier_return", 0))
        self.handling = {name: number(own["handling"]) for name, own in self.stations.items() if "handling" in own}
        self.parts = [
            self._part(product, copy) for product in fields["products"] for copy in range(product.get("per_cycle", 1))
        ]
        self.moves = [move for part in self.parts for move in part]
        self.loops = [name for name in self.handling if self.first_moves(name) and self.last_moves(name)]

    def first_moves(self, station: str) -> list[Move]:
        return [part[0] for part in self.parts if part[0].source == station]

    def last_moves(self, station: str) -> list[Move]:
        return [part[-1] for part in self.parts if part[-1].target == station]

    def visits(self, station: str) -> list[tuple[Move, Move]]:
        """The moves into and out of each stay in the station."""
        return [(move, move.following) for move in self.moves if move.following and move.target == station]

    def position(self, station: str) -> Fraction:
        return number(self.stations[station]["position"])

    def capacity(self, station: str) -> int:
        return self.stations[station].get("capacity", 1)

    def serves(self, robot: int, station: str) -> bool:
        """Whether the robot may stand at the station, with room for all its neighbours."""
        for other, own in enumerate(self.robots):
            if "reach" in own:
                low, high = map(number, own["reach"])
                pushed_to = self.position(station) + (other - robot) * self.clearance
                if (other <= robot and pushed_to < low) or (other >= robot and pushed_to > high):
                    return False
        return station in self.robots[robot].get("stations", self.stations)

    def trip(self, source: str, target: str, robot: int | None = None) -> Fraction:
        """The time of an empty trip: the robot's own if it has one, or else the cell's."""
        own = self.robots[robot] if robot is not None else {}
        if matrix := own.get("travel", self.fields.get("travel")):
            names = list(self.stations)
            return number(matrix[names.index(source)][names.index(target)])
        return abs(self.position(source) - self.position(target)) / self.speed

    def trip_from_pick_to_place(self, source: str, target: str) -> Fraction:
        """With two arms, the time from a pick to a place that comes right after it."""
        return number(self.fields["swap"]) if source == target and "swap" in self.fields else self.trip(source, target)

    def changeover(self, station: str, earlier: str, later: str) -> Fraction:
        for rule in self.stations[station].get("changeovers", []):
            matches = rule.get("from", earlier) == earlier and rule.get("to", later) == later
            if matches and (earlier != later or ("from" in rule and "to" in rule)):
                return number(rule["time"])
        return Fraction(0)

    def course(self, move: Move) -> list[tuple[Fraction, Fraction]]:
        """The time and position at the start of a move that does not wait, and after its lift, ride and lowering."""
        source, target = self.position(move.source), self.position(move.target)
        return [(Fraction(0), source), (move.lift, source), (move.lift + move.ride, target), (move.carry, target)]

    def _part(self, product: Json, copy: int) -> list[Move]:
        moves = [self._move(product, copy, step) for step in range(1, len(product["route"]))]
        for move, following in pairwise(moves):
            move.following = following
        return moves

    def _move(self, product: Json, copy: int, step: int) -> Move:
        leaves, reaches = product["route"][step - 1 : step + 1]
        source, target = _station_of(leaves, copy), _station_of(reaches, copy)
        # An empty carrier skips the drip of the cell and of the station, but not that of the step.
        drip = number(leaves.get("drip", 0)) if reaches.get("empty") else self._time("drip", leaves, source)
        lift, lower = self._time("lift", leaves, source) + drip, self._time("lower", reaches, target)
        ride = self._ride(source, target)
        usual_wait = None if self.two_arms else Fraction(0)
        return Move(
            product["name"],
            copy,
            step,
            source,
            target,
            lift,
            ride,
            lower,
            carry=number(reaches["carry"]) if "carry" in reaches else lift + ride + lower,
            longest_wait=number(reaches["wait"]) if "wait" in reaches else usual_wait,
            least_stay=number(reaches.get("min", 0)),
            longest_stay=number(reaches["max"]) if "max" in reaches else None,
            robots=self._able_robots(source, target, reaches.get("robot")),
        )

    def _time(self, field: str, step: Json, station: str) -> Fraction:
        return number(step.get(field, self.stations[station].get(field, self.fields.get(field, 0))))

    def _ride(self, source: str, target: str) -> Fraction:
        if "loaded_speed" in self.fields:
            return abs(self.position(source) - self.position(target)) / number(self.fields["loaded_speed"])
        return self.trip(source, target)

    def _able_robots(self, source: str, target: str, named: str | None) -> list[int]:
        return [
            robot
            for robot, own in enumerate(self.robots)
            if named in (None, own.get("name")) and self.serves(robot, source) and self.serves(robot, target)
        ]


def _station_of(step: Json, copy: int) -> str:
    names = [step["station"], *step.get("duplicates", [])]
    return names[copy % len(names)]
