"""Values for common diseases, each with its source. Delays are (mean, sd) in days."""

from dataclasses import dataclass, field
from typing import Any

from fadeout.core.delay import Delay
from fadeout.core.errors import InputError, quoted, suggestion
from fadeout.core.text import folded

_DATABASE = "from the epiparameterDB and EpiEstim collections"


@dataclass(frozen=True)
class Disease:
    name: str
    serial_interval: tuple[float, float]
    sources: dict[str, str] = field(default_factory=dict)
    fatality: float | None = None
    death_delay: tuple[float, float] | None = None  # lognormal, from infection

    def interval(self) -> Delay:
        return Delay.gamma(*self.serial_interval)

    def delay_to_death(self) -> Delay | None:
        return Delay.lognormal(*self.death_delay) if self.death_delay else None

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


DISEASES = {
    "ebola": Disease(
        "Ebola", (15.3, 9.3), {"serial_interval": "Hart et al., for Likati 2017 and Équateur 2018"}
    ),
    "covid-19": Disease(
        "COVID-19",
        (4.7, 2.9),
        {
            "serial_interval": _DATABASE,
            "fatality": "Bénéteau et al. (2021), Table S1, for France in 2020",
            "death_delay": "Bénéteau et al. (2021), Table S1",
        },
        fatality=0.00874,
        death_delay=(23.3, 9.7),
    ),
    "sars": Disease("SARS", (8.4, 3.8), {"serial_interval": _DATABASE}),
    "mers": Disease("MERS", (12.6, 2.8), {"serial_interval": _DATABASE}),
    "measles": Disease("measles", (11.7, 3.0), {"serial_interval": _DATABASE}),
    "smallpox": Disease(
        "smallpox", (22.4, 6.1), {"serial_interval": "EpiEstim's Smallpox1972 data set"}
    ),
    "influenza": Disease(
        "influenza", (2.6, 1.5), {"serial_interval": "Ferguson et al. (2005), as used in EpiEstim"}
    ),
}
_OTHER_NAMES = {
    "covid": "covid-19",
    "covid19": "covid-19",
    "covid 19": "covid-19",
    "flu": "influenza",
}


def disease_named(name: str) -> Disease:
    key = _OTHER_NAMES.get(folded(name), folded(name))
    if key not in DISEASES:
        raise InputError(f"There are no values for {quoted(name)}. {suggestion(name, DISEASES)}")
    return DISEASES[key]
