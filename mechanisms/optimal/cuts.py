"""Odd-set cuts, which stop the relaxation from taking half of each swap round an odd ring.

Half the sum of any rows with whole entries, rounded down on both sides, holds for every plan
(Caprara and Fischetti's {0, ½}-cuts). The relaxation breaks it when the rows' upper sides have an
odd sum, and their slack plus the amounts of the columns with an odd sum of entries is below 1.
"""

from collections import defaultdict

import numpy as np

from mechanisms.optimal.arrays import Floats, Ints, totals
from mechanisms.optimal.program import Program

_LARGEST_SET = 15
_BUSIEST_ROW = 20  # columns in use; a set with a busier row is seldom closed
_MOST_CUTS = 60


def with_cuts(program: Program, amounts: Floats) -> Program | None:
    """The program with cuts that these amounts break, if any are found."""
    found = _odd_sets(program, amounts)
    sets = sorted(found, key=found.__getitem__)[:_MOST_CUTS]
    if not sets:
        return None
    near = np.flatnonzero(np.isin(program.row, [row for rows in sets for row in rows]))
    cuts: list[tuple[Ints, Ints, Floats]] = []
    for number, rows in enumerate(sets):
        at = near[np.isin(program.row[near], rows)]
        columns, which = np.unique(program.column[at], return_inverse=True)
        entries = totals(which, program.entry[at], len(columns)) // 2
        kept = np.flatnonzero(entries)
        cuts.append((np.full(len(kept), number), columns[kept], entries[kept]))
    row, column, entry = (np.concatenate(parts) for parts in zip(*cuts, strict=True))
    upper = np.array([program.upper[list(rows)].sum() // 2 for rows in sets])
    return program.with_rows(row, column, entry, np.full(len(sets), -np.inf), upper)


def _odd_sets(program: Program, amounts: Floats) -> dict[tuple[int, ...], float]:
    """Grow a set from each row, always by the row that leaves the least loose."""
    support = np.flatnonzero(amounts > 1e-4)
    part, amount = program.take(support), amounts[support].tolist()
    slack = program.upper - program.activity(support, amounts[support])
    busy = np.bincount(part.row, minlength=program.rows)
    usable = (slack < 0.8) & (busy > 1) & (busy <= _BUSIEST_ROW) & program.whole_rows
    odd = usable[part.row] & (part.entry % 2 == 1)
    columns_of: dict[int, set[int]] = defaultdict(set)
    rows_of: dict[int, list[int]] = defaultdict(list)
    loose, upper = np.maximum(slack, 0).tolist(), program.upper.tolist()
    for row, column in zip(part.row[odd].tolist(), part.column[odd].tolist(), strict=True):
        columns_of[row].add(column)
        rows_of[column].append(row)
        loose[row] += amount[column]

    found = {}
    for row in columns_of:
        rows: set[int] = set()
        odd_columns: set[int] = set()
        change = {row: loose[row]}  # what adding each nearby row would do to the total
        total = parity = 0.0
        while change and total < 2.5 and len(rows) < _LARGEST_SET:
            row = min(change, key=change.__getitem__)
            rows.add(row)
            total, parity = total + change.pop(row), (parity + upper[row]) % 2
            if parity and total < 0.9 and len(rows) > 1:
                found[tuple(sorted(rows))] = total
                break
            for column in columns_of[row]:
                shift = 2 * amount[column] * (1 if column in odd_columns else -1)
                for other in rows_of[column]:
                    if other not in rows:
                        change[other] = change.get(other, loose[other]) + shift
            odd_columns ^= columns_of[row]
    return found
