"""Shares the rows of each run among several settings of a local search, by how well each has done in that run."""

from __future__ import annotations

from .arrays import Longs, Reals
from .streams import fraction_at, key_at
from .team import product

WINS, TRIES, BORDER, CELLS = range(4)  # of each setting in a run's record. The border is where its share ends.
MEMORY = 0.9  # of its record that a setting keeps with each batch
DOUBTED_WINS, DOUBTED_TRIES = 0.05, 0.1  # it is credited with these each time, so that none is given up for good


def setting_of(record: Reals, counter: int, place: int, rows: int) -> int:
    """The rows lie at even steps round the shares, from a random start, so that a small batch gets a fair mix."""
    drawn, setting = product(fraction_at(key_at(counter, 0), 2), float(rows)) + place, 0
    drawn = drawn - rows if drawn >= rows else drawn
    while CELLS * (setting + 1) < len(record) and product(record[CELLS * setting + BORDER], float(rows)) <= drawn:
        setting += 1
    return setting


def learn(record: Reals, wins: Longs, tries: Longs, a_win: int) -> None:
    """Each setting's share goes by the cube of its rate of wins. For one lane."""
    total = 0.0
    for setting in range(len(record) // CELLS):
        at = CELLS * setting
        record[at + WINS] = product(MEMORY, record[at + WINS]) + wins[setting] / a_win + DOUBTED_WINS
        record[at + TRIES] = product(MEMORY, record[at + TRIES]) + tries[setting] + DOUBTED_TRIES
        rate = record[at + WINS] / record[at + TRIES]
        record[at + BORDER] = total = total + product(product(rate, rate), rate)
    for at in range(BORDER, len(record), CELLS):
        record[at] /= total
