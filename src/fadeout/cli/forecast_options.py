"""Options that say what counts mean, shared by the commands that forecast from them."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

import fadeout as fo
from fadeout.cli import options
from fadeout.cli.headings import headings
from fadeout.cli.options import given, option


@headings(
    {
        "The outbreak": "disease contained elsewhere unseen_imports interval_uncertainty tune",
        "How cases are counted": "reporting delay backfill learn_delay deaths",
    }
)
@dataclass(frozen=True)
class SurveillanceOptions:
    disease: Annotated[
        str | None,
        option(
            "NAME",
            "Sourced values and the usual wait: ebola, marburg, lassa, nipah, mpox, mpox-drc, "
            "cholera, covid-19, sars, mers, measles, smallpox or influenza.",
        ),
    ] = None
    contained: Annotated[
        bool,
        typer.Option(
            "--contained", help="Assume that control holds, and nothing circulates nearby."
        ),
    ] = False
    elsewhere: Annotated[
        str | None, option("FILE", "Counts of the places that can reinfect this one.")
    ] = None
    reporting: Annotated[
        str | None, option("SHARE", "The share of infections that is counted.")
    ] = None
    delay: Annotated[
        str | None, option("MEAN,SD", "Days from infection to the date in the file.")
    ] = None
    backfill: Annotated[
        str | None, option("MEAN,SD", "Days from that date until it is counted, as with onsets.")
    ] = None
    learn_delay: Annotated[
        bool,
        typer.Option(
            "--learn-delay/--no-learn-delay", help="Take --backfill from any dates of report."
        ),
    ] = True
    deaths: Annotated[
        bool, typer.Option("--deaths", help="The counts are deaths: give --fatality and --delay.")
    ] = False
    unseen_imports: Annotated[
        float | None, option("RATE", "Imported infections a day that pass for local ones.")
    ] = None
    interval_uncertainty: Annotated[
        float | None, option("DAYS", "The standard deviation of the serial interval's mean.")
    ] = None
    tune: Annotated[
        list[str] | None,
        option("NAME=VALUE", "Change a constant, as in stray=0.05. Implies --contained."),
    ] = None

    def arguments(
        self,
        serial_interval: str | None,
        rounding: str | None,
        r: str | None,
        dispersion: float | None,
        fatality: str | None,
    ) -> dict[str, Any]:
        """The arguments of `forecast`, given the options that models share."""
        from fadeout.core import checks

        tuned = {
            checks.choice(
                "tuning", name, [field.name for field in fields(fo.Tuning)]
            ): options.numbers("--tune", text, "stray=0.05", 1)[0]
            for name, text in options.pairs("--tune", self.tune)
        }
        interval: Any = serial_interval
        if serial_interval and serial_interval != "estimate":
            interval = options.delay("--serial-interval", serial_interval, rounding)
        return given(
            serial_interval=interval,
            r=r and options.schedule("--r", r),
            dispersion=dispersion,
            fatality=fatality and options.share("--fatality", fatality),
            disease=self.disease,
            reporting=self.reporting and options.share("--reporting", self.reporting),
            delay=self.delay and options.delay("--delay", self.delay, rounding, same_day=True),
            backfill=self.backfill
            and options.delay("--backfill", self.backfill, rounding, same_day=True),
            learn_delay=self.learn_delay,
            deaths=self.deaths,
            contained=self.contained,
            unseen_imports=self.unseen_imports,
            interval_uncertainty=self.interval_uncertainty,
            tuning=fo.Tuning(**tuned) if tuned else None,
        )


@headings(
    {
        "The outbreak": "serial_interval dispersion rounding",
        "What if": "future_r imports horizon",
        "The plain model, to compare": "r method r_window",
        "How cases are counted": "fatality",
    }
)
@dataclass(frozen=True)
class ForecastOptions:
    serial_interval: options.SerialInterval = None
    r: Annotated[
        str | None, option("R", "Take R as given, in the plain model: 0.8, or 0:0.5,10:2.", "--r")
    ] = None
    future_r: Annotated[str | None, option("R", "What if R is held at this value from now on?")] = (
        None
    )
    dispersion: options.Dispersion = None
    fatality: Annotated[str | None, option("SHARE", "The share of infections that are fatal.")] = (
        None
    )
    imports: Annotated[float | None, option("RATE", "Imported infections expected a day.")] = None
    horizon: Annotated[int | None, option("DAYS", "How long imports count. Default: 365.")] = None
    method: Annotated[
        str | None, option("NAME", "auto (default); to compare: tree, cori or nishiura.")
    ] = None
    r_window: Annotated[int | None, option("DAYS", "Cori's R, from this many last days.")] = None
    rounding: options.Rounding = None

    def arguments(self, seen: SurveillanceOptions) -> dict[str, Any]:
        shared = seen.arguments(
            self.serial_interval, self.rounding, self.r, self.dispersion, self.fatality
        )
        return shared | given(
            future_r=self.future_r and options.schedule("--future-r", self.future_r),
            imports=self.imports,
            horizon=self.horizon,
            method=self.method,
            r_window=self.r_window,
        )


Wait = Annotated[float | None, option("DAYS", "Your official rule: the days to wait with no case.")]
MaxIncubation = Annotated[
    float | None, option("DAYS", "The longest incubation. Without --wait, wait twice that.")
]


@headings({"Declaring the end": "wait max_incubation last_exposure"})
@dataclass(frozen=True)
class DeclaringOptions:
    wait: Wait = None
    max_incubation: MaxIncubation = None
    last_exposure: Annotated[
        list[str] | None,
        option(
            "WHEN",
            "The last exposure to a case: a date, PLACE=DATE, or columns of dates; repeatable.",
        ),
    ] = None

    def split(self) -> tuple[dict[str, Any], list[str]]:
        """The arguments of `forecast`, and the columns of exposures to read with the counts."""
        from fadeout.questions.forecast.exposures import GivenExposures

        # A place's name may hold a comma.
        parts = ([text] if "=" in text else text.split(",") for text in self.last_exposure or [])
        exposures = GivenExposures.of([part for each in parts for part in each])
        dates = exposures.without_columns() or None
        arguments = given(wait=self.wait, max_incubation=self.max_incubation, last_exposure=dates)
        return arguments, exposures.columns


Details = Annotated[
    bool, typer.Option("--details", help="Print the whole answer, not the short one.")
]
