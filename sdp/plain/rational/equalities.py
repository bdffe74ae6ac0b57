"""Moving a point in floats onto linear equalities exactly, by changing few entries, and those little.

Most equalities have an entry of their own, or get one once others are set aside. They are met last, many at a
time. The rest go through sparse elimination, and what fills in through one dense system.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from flint import fmpq, fmpq_mat
from scipy import linalg

from symcap.algebra.errors import LimitError
from symcap.verify.plain.rationals import Array, Rationals

from .vectors import from_floats, from_fractions, to_floats

_THRESHOLD = 1e-3  # of a pivot against the best of its row
_SPARSE_FILL = 400  # the new entries that a pivot may cause before a dense system takes over
_DENSE_ROWS = 1500
_MAX_FILL = 20_000_000
_RANK = 1e-12
Row = dict[int, fmpq]


@dataclass(frozen=True)
class Equalities:
    """Σ coefficient · point[column] = 0 in each row. Each place has one entry, which is not zero."""

    rows: Array
    columns: Array
    coefficients: Rationals

    def met_near(self, floats: Array, room: Array) -> Rationals:
        """A point near these floats, which meets the equalities unless that is impossible.

        `room` is how much each entry can bear to change, against the others. One with no room stays.
        """
        point = from_floats(floats)
        missed = self._missed(point)
        if not missed:
            return point
        strengths = abs(to_floats(self.coefficients)) * room[self.columns]
        rounds, core = self._own_entries(strengths)
        change = _eliminated(self._table(core), missed, room)
        moved, steps = np.zeros(len(floats), dtype=bool), np.full(len(floats), fmpq(0), dtype=object)
        moved[list(change)], steps[list(change)] = True, list(change.values())
        left = np.full(self.rows.max() + 1, fmpq(0), dtype=object)
        left[list(missed)] = list(missed.values())
        values = self.coefficients.numerators
        for pivots, entries in reversed(rounds):
            entries = entries[moved[self.columns[entries]]]
            np.add.at(left, self.rows[entries], values[entries] * steps[self.columns[entries]])
            is_open = np.zeros(len(left), dtype=bool)
            is_open[list(missed)] = is_open[self.rows[entries]] = True
            pivots = pivots[is_open[self.rows[pivots]]]
            steps[self.columns[pivots]] = -left[self.rows[pivots]] / values[pivots]
            moved[self.columns[pivots]] = True
        return _changed(point, np.flatnonzero(moved), steps[moved])

    def _missed(self, point: Rationals) -> dict[int, fmpq]:
        """The rows that do not vanish, in the numerators of the coefficients and of the point."""
        totals = np.zeros(self.rows.max(initial=0) + 1, dtype=object)
        terms = np.flatnonzero((point.values != 0)[point.index[self.columns]])
        for part in np.array_split(terms, 1 + len(terms) // 100_000):
            factors = self.coefficients.values[self.coefficients.index[part]]
            np.add.at(totals, self.rows[part], factors * point.values[point.index[self.columns[part]]])
        rows = np.flatnonzero(totals != 0)
        return dict(zip(rows.tolist(), map(fmpq, totals[rows]), strict=True))

    def _own_entries(self, strengths: Array) -> tuple[list[tuple[Array, Array]], Array]:
        """Rounds of pivots that no later row holds, each with the entries of its rows, and the entries left."""
        entries, rounds = np.flatnonzero(strengths > 0), list[tuple[Array, Array]]()
        best = np.zeros(self.rows.max() + 1)
        np.maximum.at(best, self.rows, strengths)
        is_strong = strengths >= _THRESHOLD * best[self.rows]
        while len(entries):
            columns = self.columns[entries]
            own = entries[(np.bincount(columns)[columns] == 1) & is_strong[entries]]
            own = own[np.argsort(-strengths[own], kind="stable")]
            rows, firsts = np.unique(self.rows[own], return_index=True)
            if not len(rows) or (len(rounds) > 20 and 1000 * len(rows) < len(best)):
                break
            is_done = np.zeros(len(best), dtype=bool)
            is_done[rows] = True
            done = is_done[self.rows[entries]]
            rounds.append((own[firsts], entries[done]))
            entries = entries[~done]
        return rounds, entries

    def _table(self, entries: Array) -> dict[int, Row]:
        table: dict[int, Row] = defaultdict(dict)
        values = np.array(list(map(fmpq, self.coefficients.values)), dtype=object)
        fields = self.rows[entries].tolist(), self.columns[entries].tolist()
        for row, column, value in zip(*fields, values[self.coefficients.index[entries]], strict=True):
            table[row][column] = value
        return dict(table)


def _eliminated(table: dict[int, Row], missed: dict[int, fmpq], room: Array) -> Row:
    """A change that makes up for what the rows miss, by elimination on the shortest row first."""
    left = {row: missed.get(row, fmpq(0)) for row in table}
    if not any(left.values()):
        return {}
    holders: dict[int, set[int]] = defaultdict(set)
    for row, entries in table.items():
        for column in entries:
            holders[column].add(row)
    queue, solved, fill = sorted((len(entries), row) for row, entries in table.items()), [], 0
    while queue:
        length, row = heapq.heappop(queue)
        if row not in table or len(table[row]) != length:
            continue
        if not (entries := table[row]):
            del table[row]
            continue
        strengths = {c: abs(share) * room[c] for c, share in zip(entries, _shares(entries), strict=True)}
        least = _THRESHOLD * max(strengths.values())
        pivot = min(
            (c for c in entries if strengths[c] >= least), key=lambda c: (len(holders[c]), -strengths[c])
        )
        work = length * (len(holders[pivot]) - 1)
        if work > _SPARSE_FILL and len(table) <= _DENSE_ROWS:
            break
        if (fill := fill + work) > _MAX_FILL:
            raise LimitError("The equalities are too many and too dense to be met in exact arithmetic.")
        solved.append((table.pop(row), pivot, left[row]))
        for column in entries:
            holders[column].discard(row)
        for other in list(holders[pivot]):
            target, factor = table[other], table[other][pivot] / entries[pivot]
            left[other] -= factor * left[row]
            for column, value in entries.items():
                if new := target.get(column, 0) - factor * value:
                    target[column] = new
                    holders[column].add(other)
                else:
                    del target[column]
                    holders[column].discard(other)
            heapq.heappush(queue, (len(target), other))
    change = _dense_change({row: entries for row, entries in table.items() if entries}, left, room)
    for entries, pivot, rest in reversed(solved):
        if total := sum((value * change[c] for c, value in entries.items() if c in change), rest):
            change[pivot] = -total / entries[pivot]
    return change


def _dense_change(table: dict[int, Row], left: dict[int, fmpq], room: Array) -> Row:
    """Floats choose a square part that is well conditioned, and FLINT solves it."""
    if not any(left[row] for row in table):
        return {}
    rows, columns = list(table), np.unique(np.concatenate([list(entries) for entries in table.values()]))
    floats = np.zeros((len(rows), len(columns)))
    for line, entries in zip(floats, table.values(), strict=True):
        line[np.searchsorted(columns, list(entries))] = _shares(entries)
    floats *= room[columns]
    floats /= np.linalg.norm(floats, axis=1, keepdims=True)
    triangle, order = linalg.qr(floats, mode="r", pivoting=True)
    rank = int((abs(triangle.diagonal()) > _RANK).sum())
    chosen = [rows[at] for at in linalg.qr(floats[:, order[:rank]].T, mode="r", pivoting=True)[1][:rank]]
    pivots = columns[order[:rank]].tolist()
    square = fmpq_mat([[table[row].get(column, 0) for column in pivots] for row in chosen])
    try:
        return dict(
            zip(pivots, square.solve(fmpq_mat([[-left[row]] for row in chosen])).entries(), strict=True)
        )
    except ZeroDivisionError:
        return {}


def _shares(entries: Row) -> list[float]:
    """The entries against the largest, in floats."""
    largest = max(map(abs, entries.values()))
    return [int((share := value / largest).p) / int(share.q) for value in entries.values()]


def _changed(point: Rationals, places: Array, steps: Array) -> Rationals:
    """The point with these steps added to its numerators."""
    values = list(map(fmpq, point.values))
    known = {(value.p, value.q): at for at, value in enumerate(values)}
    index = point.index.copy()
    for place, step in zip(places.tolist(), steps, strict=True):
        value = values[index[place]] + step
        index[place] = known.setdefault((value.p, value.q), len(values))
        if index[place] == len(values):
            values.append(value)
    whole = from_fractions(values, index)
    return Rationals(whole.values, index, whole.denominator * point.denominator)
