"""The examples that the page offers, with the choices that go with each."""

from collections.abc import Callable
from dataclasses import dataclass

from fadeout.data import example


@dataclass(frozen=True)
class Example:
    label: str
    file: str
    text: Callable[[], str]
    choices: dict[str, list[str]]
    credit: str


EXAMPLES = {
    "ebola": Example(
        "Ebola, 2018",
        "onsets.csv",
        example.example_csv,
        {
            "disease": ["ebola"],
            "as_of": ["2018-06-20"],
            "contained": ["yes"],
            "title": ["Ebola in Équateur Province: when will the outbreak end?"],
        },
        example.CREDIT,
    ),
    "districts": Example(
        "Weekly counts by district",
        "districts.csv",
        example.example_districts_csv,
        {"disease": ["measles"], "by": ["district"]},
        example.DISTRICTS_CREDIT,
    ),
    "chains": Example(
        "A line list",
        "cases.csv",
        example.example_chains_csv,
        {"serial_interval": ["7", "3.5"]},
        example.CHAINS_CREDIT,
    ),
}
