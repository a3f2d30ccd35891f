"""Options that describe a model, shared by every command that takes one."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fadeout.cli import options
from fadeout.cli.headings import headings
from fadeout.cli.options import option
from fadeout.cli.spelling import flag_of
from fadeout.core.errors import InputError
from fadeout.core.messages import Note

if TYPE_CHECKING:
    from fadeout.questions.models.description import ModelDescription

ModelFile = Annotated[
    Path | None, typer.Argument(metavar="[MODEL.toml]", help="A model; or use the options.")
]


@headings(
    {
        "The model": (
            "model r decline_rate infectious_period infected daily_deaths fatality population "
            "immune settings draws"
        ),
        "A renewal process": "serial_interval rounding dispersion history death_delay",
        "Regions": "regions coupling coupling_strength coupling_matrix distance_power",
    }
)
@dataclass(frozen=True)
class ModelOptions:
    model: Annotated[
        str | None,
        option(
            "NAME",
            "birth_death (default; sir with --population), sis, sir, seir, seiahr, seairhd, ebola, "
            "sirs, sir_with_births, ross_macdonald, cholera, or renewal.",
        ),
    ] = None
    r: Annotated[
        str | None, option("R", "R with everyone susceptible, or steps like 0:2,30:0.7.", "--r")
    ] = None
    decline_rate: Annotated[str | None, option("RATE", "In place of --r: the daily decline.")] = (
        None
    )
    infectious_period: Annotated[str | None, option("DAYS", "Mean time infectious.")] = None
    infected: Annotated[str | None, option("N", "People infectious at the start.")] = None
    daily_deaths: Annotated[
        str | None, option("N", "In place of --infected: deaths a day, with --fatality.")
    ] = None
    fatality: Annotated[str | None, option("SHARE", "The share of infections that are fatal.")] = (
        None
    )
    population: Annotated[str | None, option("N", "Everyone, the infected included.")] = None
    immune: Annotated[str | None, option("N", "People immune at the start.")] = None
    serial_interval: options.SerialInterval = None
    rounding: options.Rounding = None
    dispersion: options.Dispersion = None
    history: Annotated[
        str | None, option("COUNTS", "For renewal: daily infections up to day 0, like 3,0,2.")
    ] = None
    death_delay: Annotated[
        str | None, option("MEAN,SD", "For renewal, with --fatality: days from infection to death.")
    ] = None
    settings: Annotated[
        list[str] | None,
        option(
            "NAME=VALUE",
            "Any parameter or count; repeatable. 0.7+-0.1 puts a value in doubt.",
            "--set",
        ),
    ] = None
    draws: Annotated[
        Path | None, option("FILE", "Parameters in doubt: a column for each, a row for each draw.")
    ] = None
    regions: Annotated[
        str | None,
        option("FILE|N", "Divide the people among N equal regions, or the rows of a table."),
    ] = None
    coupling: Annotated[
        str | None,
        option("NAME", "Between regions: extra (default), redirected, contacts or movement."),
    ] = None
    coupling_strength: Annotated[
        str | None, option("X", "The share of transmission to other regions, or moves a day.")
    ] = None
    coupling_matrix: Annotated[
        str | None, option("FILE", "From each region (row) to each other; or uniform or gravity.")
    ] = None
    distance_power: Annotated[
        str | None, option("X", "For gravity: how fast ties fall with distance (default 2).")
    ] = None

    def texts(self) -> dict[str, str]:
        """Every numerical setting, as typed."""
        texts = options.given(**{name: getattr(self, name) for name in _NUMERICAL})
        for name, text in options.pairs("--set", self.settings):
            # As in --r 0.7 --set r=0.7+-0.1, which only adds the doubt
            if name in texts and texts[name] != options.with_errors(_flag(name), text)[0]:
                raise InputError(Note("command.set_twice", name=name))
            texts[name] = text
        return texts

    def description(self, file: Path | None = None) -> "ModelDescription":
        from fadeout.questions.models.description import ModelDescription

        name, regions = self.model, self.regions
        if file is None and name and name.endswith(".toml"):
            file, name = Path(name), None
        texts = {key: (_flag(key), text) for key, text in self.texts().items()}
        errors: dict[str, tuple[float, float]] = {}
        for key, (flag, text) in texts.items():
            central, doubts = options.with_errors(flag, text)
            texts[key] = flag, central
            errors |= {key + step: error for step, error in doubts.items()}
        ranges = {
            key: found for key, typed in texts.items() if (found := options.number_range(*typed))
        }
        interval, to_death = self.serial_interval, self.death_delay
        return ModelDescription(
            name,
            file,
            {key: options.schedule(*typed) for key, typed in texts.items() if key not in ranges},
            ranges,
            serial_interval=None
            if interval is None
            else options.moments("--serial-interval", interval),
            death_delay=None if to_death is None else options.moments("--death-delay", to_death),
            rounding=self.rounding,
            history=None
            if self.history is None
            else options.numbers("--history", self.history, "3,0,2"),
            dispersion=self.dispersion,
            regions=int(regions) if regions and regions.isdecimal() else regions,
            coupling=self.coupling,
            matrix=self.coupling_matrix,
            errors=errors,
            draws=self.draws,
        )


_NUMERICAL = (
    *("r", "decline_rate", "infectious_period", "infected"),
    *("daily_deaths", "fatality", "population", "immune"),
    *("coupling_strength", "distance_power"),
)


def _flag(name: str) -> str:
    return flag_of(name) if name in _NUMERICAL else f"--set {name}="
