"""Repeating events in CP-SAT, with an unknown period and an order among the events of one instant.

A moment is a time in whole ticks and a rank within that instant; moments compare by time, then by rank.
A phase is a time from 0 up to, and not including, the period.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

Term = Any  # an integer, or a linear expression of CP-SAT
Flag = Any  # a literal of CP-SAT

FIRST_RANK = 0
# Seconds of CP-SAT's own clock, so that the same models finish on every machine.
EFFORT = 2.0


class Moment(NamedTuple):
    time: Term
    rank: Term

    def later(self, ticks: Term) -> "Moment":
        return Moment(self.time + ticks, self.rank)

    def just_after(self) -> "Moment":
        return Moment(self.time, self.rank + 1)


class Span(NamedTuple):
    """From `start`, which is a phase, up to and not including `end`."""

    start: Moment
    end: Moment


class Link(NamedTuple):
    """If all of `when` hold, `later` comes right after `earlier` in a ring, `gap` ticks after it."""

    earlier: int
    later: int
    when: list[Flag]
    gap: Term


class CyclicModel:
    """The period is a multiple of `grid` up to `longest`. `ranks` lie between the first rank and the last."""

    def __init__(self, grid: int, longest: int, ranks: int) -> None:
        self.model = cp_model.CpModel()
        self.flags: list[Flag] = []
        self.grid, self.longest, self.last_rank = grid, longest, ranks + 1
        self.period = self.on_grid(longest)
        self.require(self.period >= 1)

    def minimise_period(self) -> tuple[str, int | None]:
        """The status in lower case, and the period if it is optimal."""
        self.model.minimize(self.period)
        self.model.add_decision_strategy(self.flags, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = EFFORT
        solver.parameters.catch_sigint_signal = False
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_probing_level = 0
        # These three make generated cells about three times faster.
        solver.parameters.search_branching = cp_model.PORTFOLIO_WITH_QUICK_RESTART_SEARCH
        solver.parameters.max_presolve_iterations = 1
        solver.parameters.symmetry_level = 0
        status = solver.status_name(solver.solve(self.model)).lower()
        return status, solver.value(self.period) if status == "optimal" else None

    def require(self, condition: Any, when: Sequence[Flag] = ()) -> None:
        self.model.add(condition).only_enforce_if(list(when))

    def flag(self) -> Flag:
        self.flags.append(self.model.new_bool_var(""))
        return self.flags[-1]

    def one_of(self, count: int) -> list[Flag]:
        flags = [self.flag() for _ in range(count)]
        self.model.add_exactly_one(flags)
        return flags

    def integer(self, low: int, high: int) -> Term:
        return self.model.new_int_var(low, high, "")

    def on_grid(self, most: int) -> Term:
        return self.grid * self.integer(0, most // self.grid) if most >= self.grid else 0

    def rank(self) -> Term:
        return self.integer(FIRST_RANK + 1, self.last_rank - 1)

    def cycles(self, fewest: int, most: int) -> tuple[Term, Term]:
        """A whole number of cycles, and the time that they take."""
        choices = list(enumerate(self.one_of(most - fewest + 1), fewest))
        time = self.integer(min(fewest, 0) * self.longest, max(most, 0) * self.longest)
        for count, flag in choices:
            self.require(time == count * self.period, [flag])
        return sum(count * flag for count, flag in choices), time

    def phase(self, moment: Moment, fewest: int, most: int) -> tuple[Moment, Term]:
        """The moment within its cycle, and the number of that cycle."""
        count, whole = self.cycles(fewest, most)
        rest = self.integer(0, self.longest)
        self.require(moment.time == whole + rest)
        self.require(rest < self.period)
        return Moment(rest, moment.rank), count

    def in_order(self, earlier: Moment, later: Moment, when: Sequence[Flag] = ()) -> None:
        """The two may be the same moment."""
        if isinstance(earlier.rank, int) and isinstance(later.rank, int):
            self.require(earlier.time + int(earlier.rank > later.rank) <= later.time, when)
        else:
            self.require(earlier.time <= later.time, when)  # implied by the next line, but propagates sooner
            self.require(earlier.rank - later.rank <= (self.last_rank + 1) * (later.time - earlier.time), when)

    def is_in_order(self, earlier: Moment, later: Moment) -> Flag:
        flag = self.flag()
        self.in_order(earlier, later, [flag])
        self.in_order(later.just_after(), earlier, [~flag])
        return flag

    def limit_overlap(self, spans: Sequence[Span], limit: int) -> None:
        """No moment lies in more than `limit` of the repeating spans."""
        self.require(sum(span.end.time - span.start.time for span in spans) <= limit * self.period)
        if limit == 1:
            self._keep_apart(spans)
            return
        ends = [self.phase(span.end, 0, limit) for span in spans]
        for now in spans:
            begun = sum(1 if span is now else self.is_in_order(span.start, now.start) for span in spans)
            ended = sum(self.is_in_order(end, now.start) - cycle for end, cycle in ends)
            self.require(begun - ended <= limit)

    def _keep_apart(self, spans: Sequence[Span]) -> None:
        for span in spans:
            self.in_order(span.end, span.start.later(self.period))
        for one, other in combinations(spans, 2):
            flag = self.flag()
            for earlier, later, when in (one, other, flag), (other, one, ~flag):
                self.in_order(earlier.end, later.start, [when])
                self.in_order(later.end, earlier.start.later(self.period), [when])

    def ring(self, phases: Sequence[Moment], present: Sequence[Flag] = ()) -> Iterator[Link]:
        """Puts the phases that are present, by default all, in strict order around the cycle."""
        seam = len(phases)  # a further node, for the end of the cycle
        arcs = {pair: self.flag() for pair in permutations(range(seam + 1), 2)}
        skips = [(node, node, ~flag) for node, flag in enumerate(present)] + [(seam, seam, self.flag())]
        self.model.add_circuit([(*pair, flag) for pair, flag in arcs.items()] + skips)
        for earlier, one in enumerate(phases):
            for later, other in enumerate(phases):
                gap = other.time - one.time
                if earlier != later:
                    self.in_order(one.just_after(), other, [arcs[earlier, later]])
                    yield Link(earlier, later, [arcs[earlier, later]], gap)
                yield Link(earlier, later, [arcs[earlier, seam], arcs[seam, later]], gap + self.period)
