"""`fadeout persistence`."""

from typing import Annotated, Any

import fadeout as fo
from fadeout.cli.cluster import Workers
from fadeout.cli.headings import COMMON, headings
from fadeout.cli.model_options import ModelFile, ModelOptions
from fadeout.cli.options import given, option, share
from fadeout.cli.output import Output
from fadeout.core.errors import InputError


@headings(
    {
        COMMON: "model r infectious_period infected population settings years chance",
        "The method": "method precision seed workers",
    }
)
def persistence(
    file: ModelFile = None,
    *,
    model: ModelOptions,
    years: Annotated[
        float | None, option("N", "With --chance: find the population in which it lasts so long.")
    ] = None,
    chance: Annotated[str | None, option("P", "With --years: how likely, like 50%.")] = None,
    method: Annotated[str, option("NAME", "auto (default), exact or simulation.")] = "auto",
    precision: Annotated[
        str | None, option("SHARE", "For simulation: the standard error wanted. Default: 5%.")
    ] = None,
    seed: Annotated[int | None, option("N", "For simulation: repeats an earlier result.")] = None,
    workers: Workers = None,
    output: Output,
) -> None:
    """How long will an endemic infection persist, and in how small a population?

    \b
    Examples:
      fadeout persistence --model sirs --r 2 --infectious-period 5 --infected 1 \\
        --population 300 --set immune_period=50
      fadeout persistence measles.toml --years 10 --chance 50% --plot size.png
    """
    if (years is None) != (chance is None):
        raise InputError("A critical community size needs --years and --chance. Give both.")
    wanted = None if precision is None else share("--precision", precision)
    asked = given(method=method, precision=wanted, seed=seed, workers=workers)
    built: Any = model.description(file).build()
    if years is None or chance is None:
        output.show(fo.persistence(built, **asked))
    else:
        output.show(fo.critical_community_size(built, years, share("--chance", chance), **asked))
