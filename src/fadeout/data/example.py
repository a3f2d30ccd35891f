"""The bundled examples: two that are invented, and Ebola in Équateur Province in 2018.

The 54 onsets, from the Democratic Republic of the Congo, are those analysed by Thompson et al., as
replicated by Hart et al. The outbreak was declared over on 24 July 2018.
"""

import datetime as dt
from importlib import resources

CREDIT = "Ebola onsets, Équateur 2018, from Thompson et al., as replicated by Hart et al."
CHAINS_CREDIT = (
    "This line list is invented. It was simulated with R = 1.8 until 7 April and 0.3 from then on, "
    "k = 0.5, and a serial interval of 7 days (standard deviation 3.5)."
)
DISTRICTS_CREDIT = "These districts and their counts are invented."
_FIRST_DAY = dt.date(2018, 4, 5)
_ONSETS = {
    0: 1, 3: 1, 7: 3, 8: 1, 13: 1, 14: 1, 15: 1, 16: 1, 18: 1, 19: 1, 20: 1, 22: 1, 26: 2, 28: 2,
    29: 6, 30: 2, 31: 1, 32: 1, 33: 1, 35: 3, 37: 1, 38: 2, 39: 2, 40: 3, 41: 3, 43: 2, 44: 2,
    45: 3, 46: 2, 53: 1, 58: 1,
}  # fmt: skip
_FIRST_WEEK = dt.date(2025, 1, 6)
_DISTRICTS = {
    "Central": [2, 5, 9, 14, 12, 8, 6, 3, 2, 1, 1, *[0] * 13],
    "Harbour": [0, 0, 1, 3, 6, 9, 11, 7, 5, 4, 2, 2, 1, 0, 1, *[0] * 9],
    "Hills": [0, 0, 0, 0, 0, 1, 0, 2, 3, 5, 4, 6, 5, 3, 4, 2, 2, 1, 2, 0, 1, 0, 0, 0],
    "Lakeside": [0, 1, 2, 2, 1, *[0] * 19],
    "River": [0, 0, 0, 1, 1, 4, 7, 6, 4, 4, 2, 1, 0, 1, 0, 0, 0, 0],  # it stops reporting
}


def example_districts_csv() -> str:
    rows = (
        f"{_FIRST_WEEK + dt.timedelta(weeks=week)},{district},{cases}\n"
        for district, counts in _DISTRICTS.items()
        for week, cases in enumerate(counts)
    )
    return "week starting,district,cases\n" + "".join(rows)


def example_csv() -> str:
    rows = (
        f"{_FIRST_DAY + dt.timedelta(day)},{_ONSETS.get(day, 0)}\n"
        for day in range(max(_ONSETS) + 1)
    )
    return "date,cases\n" + "".join(rows)


def example_chains_csv() -> str:
    return (resources.files(__package__) / "example_chains.csv").read_text(encoding="utf-8")
