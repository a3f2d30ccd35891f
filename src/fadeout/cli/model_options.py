"""Options that describe a model, shared by every command that takes one."""

import inspect
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.options import option
from fadeout.core.errors import InputError, quoted, suggestion

ModelFile = Annotated[
    Path | None, typer.Argument(metavar="[MODEL.toml]", help="A model; or use the options.")
]


@dataclass(frozen=True)
class ModelOptions:
    model: Annotated[
        str | None,
        option(
            "NAME",
            "birth_death (default; sir with --population), sis, sir, seir, seiahr, seairhd, ebola, "
            "or renewal.",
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
    rounding: options.Rounding = "nearest"
    dispersion: options.Dispersion = None
    history: Annotated[
        str | None, option("COUNTS", "For renewal: daily infections up to day 0, like 3,0,2.")
    ] = None
    death_delay: Annotated[
        str | None, option("MEAN,SD", "For renewal, with --fatality: days from infection to death.")
    ] = None
    settings: Annotated[
        list[str] | None, option("NAME=VALUE", "Any other parameter or count; repeatable.", "--set")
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
            if name in texts:
                raise InputError(f"{quoted(name)} is set twice. Keep one value.")
            texts[name] = text
        return texts

    def ranges(self) -> dict[str, list[float]]:
        """The settings given as a range or a list."""
        found = {
            name: options.number_range(_flag(name), text) for name, text in self.texts().items()
        }
        return {name: values for name, values in found.items() if values}

    def build(self, file: Path | None, **fixed: Any) -> Any:
        """The model; `fixed` replaces settings, such as those given as a range."""
        values = {
            name: options.schedule(_flag(name), text)
            for name, text in self.texts().items()
            if name not in fixed
        } | fixed
        ties = options.given(
            coupling=self.coupling,
            strength=values.pop("coupling_strength", None),
            matrix=self.coupling_matrix,
            distance_power=values.pop("distance_power", None),
        )
        if self.regions is None:
            if ties:
                raise InputError("Coupling is between regions. Give --regions too.")
            return self._one_population(file, values)
        if self.regions.isdecimal():
            return fo.read_regions(int(self.regions), self._one_population(file, values), **ties)
        from fadeout.questions.models.regions import RegionTable

        table = RegionTable.read(self.regions)
        if file is None and not (self.model or "").endswith(".toml"):
            values = self._from_table(table, values) | values
        return fo.read_regions(table, self._one_population(file, values), **ties)

    def _from_table(self, table: Any, values: dict[str, Any]) -> dict[str, float]:
        """What a named model needs that the table of regions supplies."""
        counts = [name for name in ("population", "infected", "immune") if name in table.cells]
        if (self.model or "").lower().replace("-", "_") == "birth_death":
            counts = [name for name in counts if name == "infected"]
        rates = [name for name in ("r", "infectious_period") if name in table.cells]
        for name in {*counts, *rates} & values.keys() - {"population"}:
            raise InputError(f"{_flag(name)} is also a column of {table.source}. Keep one of them.")
        totals = {name: table.column(name).sum() for name in counts}
        return totals | {name: table.column(name)[0] for name in rates}

    def _one_population(self, file: Path | None, values: dict[str, Any]) -> Any:
        if file is None and self.model and self.model.endswith(".toml"):
            return replace(self, model=None)._one_population(Path(self.model), values)
        renewal = options.given(
            serial_interval=self.serial_interval,
            history=self.history,
            dispersion=self.dispersion,
            death_delay=self.death_delay,
        )
        name = (self.model or "").lower().replace("-", "_")
        name = name or (
            "renewal" if renewal else "sir" if "population" in values else "birth_death"
        )
        if renewal and (file or name != "renewal"):
            raise InputError(f"{_flag(next(iter(renewal)))} is for --model renewal. Leave it out.")
        if file is not None:
            if self.model:
                raise InputError("Both a model file and --model are given. Keep one.")
            return fo.Model.from_toml(file).with_values(values)
        if name == "renewal":
            return _call(fo.Renewal, name, values | self._renewal_values())
        return _named(name, values)

    def _renewal_values(self) -> dict[str, Any]:
        interval = self.serial_interval
        return options.given(
            interval=interval and options.delay("--serial-interval", interval, self.rounding),
            history=self.history and options.numbers("--history", self.history, "3,0,2"),
            dispersion=self.dispersion,
            death_delay=self.death_delay
            and options.delay("--death-delay", self.death_delay, self.rounding),
        )


_NUMERICAL = (
    *("r", "decline_rate", "infectious_period", "infected"),
    *("daily_deaths", "fatality", "population", "immune"),
    *("coupling_strength", "distance_power"),
)


def _flag(name: str) -> str:
    name = {"interval": "serial_interval"}.get(name, name)
    if name in ModelOptions.__annotations__:
        return "--" + name.replace("_", "-")
    return f"--set {name}="


def _named(name: str, values: dict[str, Any]) -> Any:
    from fadeout.models.named import NAMED_MODELS

    if name not in NAMED_MODELS:
        raise InputError(
            f"There is no model {quoted(name)}. {suggestion(name, [*NAMED_MODELS, 'renewal'])}"
        )
    if "daily_deaths" in values:
        if "infected" in values or not values.keys() >= {"fatality", "infectious_period"}:
            raise InputError(
                "--daily-deaths stands for --infected. Give it with --fatality and "
                "--infectious-period, and without --infected."
            )
        deaths = values.pop("daily_deaths"), values.pop("fatality"), values["infectious_period"]
        values["infected"] = fo.prevalence_from_deaths(*deaths)
    return _call(NAMED_MODELS[name], name, values)


def _call(build: Any, name: str, values: dict[str, Any]) -> Any:
    accepted = inspect.signature(build).parameters
    for key in values:
        if key not in accepted:
            raise InputError(f"The {name} model has no {quoted(key)}. {suggestion(key, accepted)}")
    needed = [key for key, about in accepted.items() if about.default is about.empty]
    if missing := [_flag(key) for key in needed if key not in values]:
        raise InputError(f"The {name} model needs more. Give {', '.join(missing)}.")
    return build(**values)
