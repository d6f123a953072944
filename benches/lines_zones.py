"""The usual way to plan a line with several hoists: give each a stretch of its own."""

from copy import deepcopy
from fractions import Fraction

from cell_data import Cell, Json


def with_zones(fields: Json) -> Json:
    """The cell with a hoist named for each step: the moves, sorted by midpoint, are cut into equal loaded times."""
    cell = Cell(deepcopy(fields))
    moves = sorted(cell.moves, key=lambda move: cell.position(move.source) + cell.position(move.target))
    share = sum(move.carry for move in moves) / len(cell.robots)
    done = Fraction(0)
    for move in moves:
        hoist = cell.robots[int((done + move.carry / 2) / share)]
        cell.products[move.product]["route"][move.step]["robot"] = hoist["name"]
        done += move.carry
    return cell.fields
