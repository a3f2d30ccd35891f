"""Values and waiting rules for common diseases, each with its source. Times are in days."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from fadeout.core.delay import Delay
from fadeout.core.errors import InputError, suggestion
from fadeout.core.messages import Note
from fadeout.core.text import folded


@dataclass(frozen=True)
class Rule:
    """A wait with no case, from the last exposure or else from the last case.

    needs: what the rule asks for that counts cannot show.
    basis: "official" for WHO's guidance or the user's own rule; "precedent" for what one authority
    chose, for its own outbreak or purpose; "incubation" for twice the longest incubation period.
    """

    days: int
    from_exposure: bool
    source: str
    needs: str | None = None
    basis: Literal["official", "precedent", "incubation"] = "precedent"

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class Disease:
    """Delays are (mean, sd). `sources` has an entry for each value that is given."""

    name: str
    serial_interval: tuple[float, float] | None
    sources: dict[str, str] = field(default_factory=dict)
    fatality: float | None = None
    death_delay: tuple[float, float] | None = None  # lognormal, from infection
    longest_incubation: int | None = None
    rule: Rule | None = None

    def interval(self) -> Delay | None:
        return Delay.gamma(*self.serial_interval) if self.serial_interval else None

    def delay_to_death(self) -> Delay | None:
        return Delay.lognormal(*self.death_delay) if self.death_delay else None

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))


def _disease(
    name: str, interval: tuple[float, float] | None, source: str, rule: Rule | None = None
) -> Disease:
    """The rules for these wait twice the longest incubation period, and so give it."""
    sources = {"serial_interval": source} if interval else {}
    if rule is None:
        return Disease(name, interval, sources)
    sources |= {"rule": rule.source, "longest_incubation": f"half the wait of {rule.source}"}
    return Disease(name, interval, sources, longest_incubation=rule.days // 2, rule=rule)


_CARE_HOMES = "Wisconsin's guidance for care homes"
_COVID = _disease("COVID-19", (4.7, 2.9), "Nishiura et al. (2020)", Rule(28, False, _CARE_HOMES))
_MPOX_RULE = Rule(42, False, "Africa CDC (2025), for the control phase")
_CHOLERA_RULE = Rule(
    14, False, "WHO, as given in MSF's guide", "negative stool cultures", "official"
)
_FRANCE = "Bénéteau et al. (2021), Table S1"

DISEASES = {
    "ebola": _disease(
        "Ebola",
        (15.3, 9.3),
        "WHO Ebola Response Team (2014)",
        Rule(42, True, "WHO (2015)", basis="official"),
    ),
    "marburg": _disease(
        "Marburg",
        (11.8, 5.3),
        "a gamma with the median and quartiles of Pavlin (2014)",
        Rule(42, True, "Rwanda (2024) and Tanzania (2025)"),
    ),
    "lassa": _disease("Lassa fever", None, "", Rule(42, True, "Ghana (2023), after WHO")),
    "nipah": _disease(
        "Nipah", (12.7, 3.0), "Nikolay et al. (2019)", Rule(42, False, "Kerala (2021 to 2024)")
    ),
    "mpox": _disease("mpox in 2022", (8.5, 5.0), "Madewell et al. (2022)", _MPOX_RULE),
    "mpox-drc": _disease("mpox in DR Congo", (17.5, 10.5), "Marziano et al. (2024)", _MPOX_RULE),
    "cholera": Disease(
        "cholera",
        (5.0, 7.07),
        {"serial_interval": "assumed by Kahn et al. (2019)", "rule": _CHOLERA_RULE.source},
        rule=_CHOLERA_RULE,
    ),
    "covid-19": replace(
        _COVID,
        sources=_COVID.sources
        | {"fatality": f"{_FRANCE}, for France in 2020", "death_delay": _FRANCE},
        fatality=0.00874,
        death_delay=(23.3, 9.7),
    ),
    "sars": _disease("SARS", (8.4, 3.8), "Lipsitch et al. (2003), as used in EpiEstim"),
    "mers": _disease("MERS", (12.6, 2.8), "Cowling et al. (2015)"),
    "measles": _disease(
        "measles",
        (11.7, 3.0),
        "the mean of Vink et al. (2014), with an assumed standard deviation",
        Rule(42, False, "Texas (2025)"),
    ),
    "smallpox": _disease("smallpox", (22.4, 6.1), "Riley and Ferguson (2006), as used in EpiEstim"),
    "influenza": Disease(
        "influenza",
        (2.6, 1.5),
        {"serial_interval": "Ferguson et al. (2005), as used in EpiEstim", "rule": _CARE_HOMES},
        rule=Rule(14, False, _CARE_HOMES),
    ),
}
_OTHER_NAMES = {
    **dict.fromkeys(["covid", "covid19", "covid 19"], "covid-19"),
    "flu": "influenza",
    "evd": "ebola",
    "monkeypox": "mpox",
    "mpox drc": "mpox-drc",
    "lassa fever": "lassa",
}


def disease_named(name: str) -> Disease:
    key = _OTHER_NAMES.get(folded(name), folded(name))
    if key not in DISEASES:
        raise InputError(
            Note(
                "checks.unknown_disease", name=str(name), suggestion=suggestion(name, DISEASES, 20)
            )
        )
    return DISEASES[key]
