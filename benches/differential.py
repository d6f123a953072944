#!/usr/bin/env python3
"""Compares `taktline solve` with an independent reference and replay on generated cells.

See docs/benchmarks/differential.md. Needs ortools. Exits with 1 if anything disagrees.
"""

import argparse
import hashlib
import json
import resource
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path

from cell_data import Cell, Json, number
from cell_reference import least_cycle_time
from harness import ROOT, print_header, print_row, taktline
from replay import broken_rules, is_on_grid
from rich_cells import FAMILIES, Case, generate, listings

REFERENCE_SOURCES = ("cell_data.py", "cyclic_model.py", "cell_reference.py")
PROVED = ("optimal", "infeasible")
SECONDS_TO_PROVE = 1
# Wall-clock limits. The next is tried only if a busy machine left the search less than its second.
TIME_LIMITS = (SECONDS_TO_PROVE, 4, 16, 64)
SECONDS_TO_STOP = 60
# Far below any cycle time that the generator's times can force.
VANISHING_GRID = Fraction(1, 100)
COLUMNS = ("compared", "infeasible", "disagree", "refused", "reference unfinished")

Answer = tuple[str, Fraction | None]  # a status and a cycle time


class Refusal(Exception):
    """The product does not take the cell."""


class Disagreement(Exception):
    """Its arguments are the kind of fault, and the details."""


@dataclass
class Outcome:
    case: Case
    expected: Answer
    refusal: str | None = None
    faults: dict[str, str] = field(default_factory=dict)

    @property
    def is_compared(self) -> bool:
        return self.refusal is None and self.expected[0] in PROVED


class References:
    """The reference's answers, kept on disk for as long as its source stays the same."""

    def __init__(self, folder: Path) -> None:
        source = b"".join((Path(__file__).parent / name).read_bytes() for name in REFERENCE_SOURCES)
        self.folder = folder / hashlib.sha256(source).hexdigest()[:16]
        self.folder.mkdir(parents=True, exist_ok=True)

    def answer(self, cell: Json, grid: Fraction) -> Answer:
        file = self.folder / hashlib.sha256(json.dumps([cell, str(grid)]).encode()).hexdigest()[:32]
        try:
            status, value = json.loads(file.read_text())
        except (FileNotFoundError, ValueError):  # A run that was stopped may have left an empty file.
            status, exact = least_cycle_time(cell, grid)
            value = exact and str(exact)
            file.write_text(json.dumps([status, value]))
        return status, value and number(value)

    def approaches_zero(self, cell: Json) -> bool:
        """Whether cycle times come as close to 0 as one likes, so that none is best."""
        if any(move.carry or move.least_stay for move in Cell(cell).moves):
            return False
        return self.answer(cell, VANISHING_GRID) == ("optimal", VANISHING_GRID)


class Product:
    """The binary under test, and a folder for its files."""

    def __init__(self, binary: str, folder: Path) -> None:
        self.binary, self.cell_file, self.result_file = binary, folder / "cell.json", folder / "result.json"

    def solve(self, cell: Json, *flags: str, has_best: bool = True) -> Json:
        """A result with a proof, unless no schedule is best."""
        self.cell_file.write_text(json.dumps({"cell": cell}))
        for limit in TIME_LIMITS:
            before = processor_time_of_children()
            result = self._solve_within(limit, flags)
            seconds = processor_time_of_children() - before
            if seconds > SECONDS_TO_PROVE:
                break
            if result["status"] in PROVED or (result["status"] == "feasible" and not has_best):
                return result
        details = f"{describe(result)}, bound {result['lower_bound']}, after {seconds:.2f} s {' '.join(flags)}"
        raise Disagreement("unproved", details)

    def verify(self, result: Json) -> None:
        """Replays a result of the cell that was solved last."""
        self.result_file.write_text(json.dumps(result))
        run = self._run(SECONDS_TO_STOP, "verify", str(self.cell_file), str(self.result_file))
        if run.returncode != 0:
            raise Disagreement("verify", run.stdout + run.stderr)

    def _solve_within(self, limit: int, flags: Iterable[str]) -> Json:
        arguments = ["solve", str(self.cell_file), "--json", "--threads", "1", "--time-limit", str(limit), *flags]
        run = self._run(limit + SECONDS_TO_STOP, *arguments)
        if run.returncode == 2:
            raise Refusal(run.stderr.partition("\n")[0])
        try:
            return json.loads(run.stdout)
        except ValueError:
            raise Disagreement("crash", f"no result: {run.stderr}") from None

    def _run(self, seconds: int, *arguments: str) -> subprocess.CompletedProcess[str]:
        try:
            run = subprocess.run(
                [self.binary, *arguments], capture_output=True, text=True, timeout=seconds, check=False
            )
        except subprocess.TimeoutExpired:
            raise Disagreement("crash", f"{arguments[0]} still ran after {seconds} s") from None
        if run.returncode not in range(4) or "internal fault" in (run.stdout + run.stderr).lower():
            raise Disagreement("crash", f"exit {run.returncode}: {run.stderr or run.stdout}")
        return run


def processor_time_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def answer_of(result: Json) -> Answer:
    return result["status"], result["cycle_time"] and number(result["cycle_time"])


def describe(result: Json) -> str:
    return spell(answer_of(result))


def spell(answer: Answer) -> str:
    return " ".join(str(part) for part in answer if part is not None)


class Trial:
    """The checks on one cell. Each raises a `Disagreement` at its first fault."""

    def __init__(self, case: Case, product: Product, references: References) -> None:
        self.case, self.product = case, product
        self.expected = references.answer(case.cell, case.grid)
        self.has_best = not references.approaches_zero(case.cell)

    def run(self) -> Outcome:
        outcome = Outcome(self.case, self.expected)
        for check in self.check_on_grid, self.check_without_grid:
            try:
                check()
            except Refusal as refusal:
                outcome.refusal = str(refusal)
            except Disagreement as disagreement:
                outcome.faults.setdefault(*disagreement.args)
        return outcome

    def check_on_grid(self) -> None:
        cell, grid = self.case.cell, self.case.grid
        result = self.product.solve(cell, "--grid", str(grid))
        if self.expected[0] in PROVED and answer_of(result) != self.expected:
            raise Disagreement("optimum on the grid", f"{describe(result)}, reference {spell(self.expected)}")
        self.replay(cell, result)
        if result["cycle_time"] and not is_on_grid(cell, result, grid):
            raise Disagreement("off the grid", describe(result))

    def check_without_grid(self) -> None:
        result = self.product.solve(self.case.cell, has_best=self.has_best)
        (status, value), (_, on_grid) = answer_of(result), self.expected
        if not self.has_best and status != "feasible":
            raise Disagreement("no best exists", describe(result))
        if self.has_best and on_grid and (value is None or value > on_grid):
            raise Disagreement("worse without a grid", f"{describe(result)}, reference {on_grid}")
        self.replay(self.case.cell, result)
        if value:
            self.product.verify(result)
        for twin in twins(self.case.cell):
            self.check_twin(twin, result)

    def check_twin(self, twin: Json, expected: Json) -> None:
        listing = {name: twin.get(name) for name in ("robots", "track")}
        try:
            result = self.product.solve(twin, has_best=self.has_best)
        except Refusal as refusal:
            raise Disagreement("listing the robot", f"{refusal} with {listing}") from None
        if result["status"] != expected["status"] or (self.has_best and answer_of(result) != answer_of(expected)):
            raise Disagreement("listing the robot", f"{describe(expected)}, but {describe(result)} with {listing}")
        self.replay(twin, result)

    def replay(self, cell: Json, result: Json) -> None:
        if result["status"] == "optimal" and result["lower_bound"] != result["cycle_time"]:
            raise Disagreement("bound", f"{describe(result)} with the bound {result['lower_bound']}")
        if result["cycle_time"] and (broken := broken_rules(cell, result)):
            raise Disagreement("replay", f"{describe(result)} breaks: {'; '.join(broken)}")


def twins(cell: Json) -> list[Json]:
    """A cell with one robot, in the other ways to list it or not."""
    if len(cell.get("robots", [])) > 1:
        return []
    unlisted = {name: value for name, value in cell.items() if name not in ("robots", "track")}
    return [twin for twin in [unlisted, *(unlisted | listing for listing in listings(unlisted))] if twin != cell]


def try_cell(options: argparse.Namespace, references: References, index: int) -> Outcome:
    seed, family = divmod(index, len(options.families))
    case = generate(options.families[family], options.seed + seed)
    with tempfile.TemporaryDirectory() as folder:
        return Trial(case, Product(options.binary, Path(folder)), references).run()


def outcomes(options: argparse.Namespace) -> Iterator[Outcome]:
    """Takes the families in turn until enough cells are compared, or a whole batch adds none."""
    trial = partial(try_cell, options, References(options.cache))
    with ExitStack() as stack:
        each: Callable[..., Iterator[Outcome]] = map
        if options.jobs > 1:
            each = partial(stack.enter_context(ProcessPoolExecutor(options.jobs)).map, chunksize=16)
        tried, missing = 0, options.cells
        while missing and tried < 2 * options.cells:
            batch = range(tried, tried + missing)
            for outcome in each(trial, batch):
                missing -= outcome.is_compared
                yield outcome
            tried = batch.stop


class Report:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.counts: dict[str, Counter[str]] = defaultdict(Counter)
        self.refusals: dict[str, list[str]] = defaultdict(list)
        self.failures: dict[str, list[Outcome]] = defaultdict(list)

    def add(self, outcome: Outcome) -> None:
        status = outcome.expected[0]
        facts = outcome.is_compared, status == "infeasible", outcome.faults, outcome.refusal, status not in PROVED
        self.counts[outcome.case.family].update(column for column, fact in zip(COLUMNS, facts) if fact)
        if outcome.refusal:
            self.refusals[outcome.refusal].append(outcome.case.name)
        for kind, details in outcome.faults.items():
            self.failures[kind].append(outcome)
            print(f"{outcome.case.name}: {kind}: {details}", file=sys.stderr)
        if outcome.faults:
            self.folder.mkdir(parents=True, exist_ok=True)
            self.file(outcome).write_text(json.dumps({"cell": outcome.case.cell}) + "\n")

    def file(self, outcome: Outcome) -> Path:
        return self.folder / f"{outcome.case.name}.json"

    def total(self) -> Counter[str]:
        return sum(self.counts.values(), Counter())

    def show(self) -> None:
        print_header(["family", *COLUMNS])
        for family, counts in [*self.counts.items(), ("all", self.total())]:
            print_row([family, *(counts[column] for column in COLUMNS)])
        for message, names in self.refusals.items():
            print(f"\nRefused {len(names)}, such as {names[0]}: {message}")
        for kind, failures in self.failures.items():
            smallest = min(failures, key=size)
            print(
                f"\n{kind}: {len(failures)}. The smallest is {self.file(smallest)}, whose grid is {smallest.case.grid}:"
            )
            print(f"  {smallest.faults[kind]}")


def size(outcome: Outcome) -> tuple[int, int]:
    return len(Cell(outcome.case.cell).moves), len(json.dumps(outcome.case.cell))


def parse_options() -> argparse.Namespace:
    folder = ROOT / "target" / "differential"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", help="the binary to test (default: $TAKTLINE, or a release build)")
    parser.add_argument("--cells", type=int, default=10_000, help="how many cells to compare")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES), metavar="FAMILY")
    parser.add_argument("--seed", type=int, default=0, help="the number of each family's first cell")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to use")
    parser.add_argument("--cache", type=Path, default=folder / "references", help="for the reference's answers")
    parser.add_argument("--failures", type=Path, default=folder / "failures", help="for the cells that disagree")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    options.binary = options.binary or taktline()
    report = Report(options.failures)
    for outcome in outcomes(options):
        report.add(outcome)
    report.show()
    return int(bool(report.failures) or report.total()["compared"] < options.cells)


if __name__ == "__main__":
    sys.exit(main())
