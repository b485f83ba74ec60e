"""Figures from Toulis and Parkes, "Design and analysis of multi-hospital kidney exchange
mechanisms using random graphs", Games and Economic Behavior 91 (2015), section 7."""

from typing import NamedTuple

SHAPES = ((4, 18), (6, 12), (12, 6))  # hospitals, and pairs at each
MAIN_SHAPE = (6, 12)


class Published(NamedTuple):
    table: int
    value: float
    se: float | None = None


# Table 4: the size of a maximum two-way matching, by pairs, under uniform PRA.
_MAXIMUM = {25: 10.153, 50: 22.746, 75: 36.784, 100: 50.351}
_MAXIMUM |= {125: 62.724, 150: 76.691, 175: 90.018, 200: 104.380}

# Tables 5 and 6, by longest cycle: one hospital's pairs matched when all are truthful, when it
# alone deviates, when it alone is truthful, and when all deviate.
_STRATEGIES = (
    ("matched", "truthful"),
    ("matched", "one-deviates"),
    ("holdout", "all-deviate"),
    ("matched", "all-deviate"),
)
_UTILITY = {
    (2, "rcm"): ((5.90, 0.03), (6.68, 0.06), (4.54, 0.05), (5.57, 0.03)),
    (2, "xcm"): ((5.85, 0.03), (5.81, 0.06), (5.59, 0.07), (5.57, 0.03)),
    (2, "bonus"): ((5.67, 0.03), (6.19, 0.06), (4.75, 0.06), (5.50, 0.03)),
    (3, "rcm"): ((6.61, 0.04), (7.37, 0.09), (4.93, 0.08), (5.90, 0.04)),
    (3, "xcm"): ((6.29, 0.04), (6.41, 0.09), (5.80, 0.10), (5.81, 0.04)),
    (3, "bonus"): ((5.85, 0.04), (6.61, 0.09), (4.75, 0.08), (5.77, 0.04)),
}

# Tables 7 and 13: the lone deviator's gain, in each of the shapes.
_GAIN = {
    ("uniform", 2, "rcm"): ((1.148, 0.007), (1.133, 0.008), (1.141, 0.014)),
    ("uniform", 3, "rcm"): ((1.124, 0.008), (1.113, 0.011), (1.090, 0.013)),
    ("uniform", 2, "xcm"): ((0.995, 0.008), (0.994, 0.009), (1.021, 0.015)),
    ("uniform", 3, "xcm"): ((1.022, 0.010), (1.018, 0.013), (0.997, 0.015)),
    ("uniform", 2, "bonus"): ((1.116, 0.008), (1.091, 0.009), (1.091, 0.015)),
    ("uniform", 3, "bonus"): ((1.158, 0.011), (1.131, 0.014), (1.058, 0.016)),
    ("non-uniform", 2, "rcm"): ((1.121, 0.008), (1.099, 0.011), (1.059, 0.016)),
    ("non-uniform", 3, "rcm"): ((1.064, 0.008), (1.079, 0.011), (1.074, 0.012)),
    ("non-uniform", 2, "xcm"): ((1.008, 0.009), (0.992, 0.011), (0.990, 0.016)),
    ("non-uniform", 3, "xcm"): ((1.009, 0.011), (1.016, 0.013), (1.030, 0.015)),
    ("non-uniform", 2, "bonus"): ((1.123, 0.010), (1.089, 0.013), (1.061, 0.020)),
    ("non-uniform", 3, "bonus"): ((1.167, 0.014), (1.152, 0.017), (1.099, 0.020)),
}

# Tables 9 and 10: all hospitals' pairs matched.
_TOTAL = {
    2: {
        "alone": (24.06, 0.15),
        "pooled": (35.40, 0.18),
        "rcm": (33.40, 0.18),
        "xcm": (35.07, 0.17),
        "bonus": (33.01, 0.17),
    },
    3: {
        "alone": (29.73, 0.24),
        "pooled": (39.51, 0.23),
        "rcm": (35.40, 0.20),
        "xcm": (37.56, 0.22),
        "bonus": (34.62, 0.20),
    },
}

# Tables 12 and 14: that total as a share of the maximum matching, in each of the shapes.
_EFFICIENCY = {
    ("uniform", 2, "rcm"): ((0.957, 0.007), (0.943, 0.007), (0.943, 0.007)),
    ("uniform", 3, "rcm"): ((0.908, 0.008), (0.893, 0.008), (0.875, 0.006)),
    ("uniform", 2, "xcm"): ((0.994, 0.001), (0.991, 0.001), (0.982, 0.001)),
    ("uniform", 3, "xcm"): ((0.959, 0.001), (0.951, 0.002), (0.935, 0.002)),
    ("uniform", 2, "bonus"): ((0.952, 0.007), (0.933, 0.007), (0.912, 0.007)),
    ("uniform", 3, "bonus"): ((0.899, 0.008), (0.872, 0.008), (0.823, 0.006)),
    ("non-uniform", 2, "rcm"): ((0.947, 0.005), (0.946, 0.005), (0.948, 0.005)),
    ("non-uniform", 3, "rcm"): ((0.890, 0.005), (0.887, 0.005), (0.890, 0.005)),
    ("non-uniform", 2, "xcm"): ((0.977, 0.001), (0.976, 0.001), (0.976, 0.001)),
    ("non-uniform", 3, "xcm"): ((0.891, 0.001), (0.887, 0.001), (0.892, 0.001)),
    ("non-uniform", 2, "bonus"): ((0.864, 0.005), (0.831, 0.005), (0.785, 0.005)),
    ("non-uniform", 3, "bonus"): ((0.791, 0.004), (0.741, 0.004), (0.666, 0.004)),
}
# The totals and shares are for what the hospitals would do under each mechanism.
_LIKELY = {"rcm": "all-deviate", "xcm": "truthful", "bonus": "all-deviate"}


def law(pairs: int) -> float:
    """Equation 4: the expected maximum two-way matching of a large pool, under uniform PRA."""
    return float(0.556 * pairs - 0.338 * pairs**0.5 - 2)


def pooling(hospitals: int, pairs: int, pra: str, max_cycle: int) -> dict[str, Published]:
    """The figures that exist for a row of the pooling study, by column."""
    if pra != "uniform":
        return {}
    if (hospitals, pairs) == MAIN_SHAPE:
        totals = _TOTAL[max_cycle]
        return {
            column: Published(7 + max_cycle, *(figure / hospitals for figure in totals[column]))
            for column in ("pooled", "alone")
        }
    return {
        column: Published(4, _MAXIMUM[count * pairs] / count)
        for column, count in (("pooled", hospitals), ("alone", 1))
        if max_cycle == 2 and count * pairs in _MAXIMUM
    }


def incentives(
    hospitals: int, pairs: int, pra: str, max_cycle: int, mechanism: str, profile: str
) -> dict[str, Published]:
    """The figures that exist for a row of the incentives study, by column."""
    if (hospitals, pairs) not in SHAPES:
        return {}
    shape, uniform = SHAPES.index((hospitals, pairs)), pra == "uniform"
    key = pra, max_cycle, mechanism
    found = {}
    if profile == "one-deviates":
        found["gain"] = Published(7 if uniform else 13, *_GAIN[key][shape])
    if profile == _LIKELY[mechanism]:
        found["efficiency"] = Published(12 if uniform else 14, *_EFFICIENCY[key][shape])
    if uniform and (hospitals, pairs) == MAIN_SHAPE:
        for (column, when), figure in zip(_STRATEGIES, _UTILITY[max_cycle, mechanism], strict=True):
            if when == profile:
                found[column] = Published(3 + max_cycle, *figure)
        if profile == _LIKELY[mechanism]:
            found["total"] = Published(7 + max_cycle, *_TOTAL[max_cycle][mechanism])
    return found
