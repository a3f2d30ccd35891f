"""Choosing how to compute a model's extinction time and total cases."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from fadeout.core import checks
from fadeout.core.caveats import warn
from fadeout.core.checks import require_model
from fadeout.core.errors import MethodError
from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.time import TimeDistribution
from fadeout.exact.branching.laws import BranchingLaws
from fadeout.exact.branching.linearised import is_linear
from fadeout.exact.branching.regions import branching_laws
from fadeout.exact.branching.validity import branching_flaw
from fadeout.exact.master.equation import MAX_STATES, master_equation
from fadeout.exact.one_step.chain import one_step_chain
from fadeout.exact.one_step.logistic import logistic
from fadeout.exact.renewal.known import further_infections, last_infection
from fadeout.models.compartments.expression import TIME
from fadeout.models.compartments.model import Model
from fadeout.models.regions.metapopulation import Metapopulation
from fadeout.models.renewal import Renewal

if TYPE_CHECKING:
    from fadeout.questions.extinction.sampled import Sampling

METHODS = ("auto", "exact", "branching", "asymptotic", "implicit-euler", "simulation")
_RARE_OUTBREAK = 1e-3
_MAJOR_OUTBREAK = "A major outbreak counts as never ending, though it would run out of people."

Compartmental = Model | Metapopulation
Law = TypeVar("Law", TimeDistribution, CountDistribution)


def acts_alone(model: Compartmental) -> bool:
    """Whether the model is a branching process, with no approximation."""
    return is_linear(model if isinstance(model, Model) else model.models[0])


def _one_population(model: Compartmental) -> Model:
    if isinstance(model, Metapopulation):
        raise MethodError("This method is for one population. Use 'branching' or 'simulation'.")
    return model


def exact_solver(model: Compartmental, max_states: int = MAX_STATES) -> Any:
    """The cheapest solver that makes no approximation."""
    if acts_alone(model):
        return branching_laws(model)
    model = _one_population(model)
    try:
        return one_step_chain(model)
    except MethodError:
        return master_equation(model, max_states)


def _typical_time(laws: BranchingLaws) -> float:
    law = laws.extinction_time()
    if law.probability < 1e-9:
        return 0.0
    return float(law.quantile(law.probability / 2))


def warn_if_flawed(model: Compartmental, laws: BranchingLaws, until: float | None = None) -> None:
    if laws.process.exact:
        return
    flaw = branching_flaw(model, laws.process, _typical_time(laws) if until is None else until)
    if flaw:
        warn(f"The branching approximation is poor here: {flaw}. Use 'exact' or 'simulation'.")


def _by_branching(model: Compartmental, ask: Callable[[Any], Law]) -> Law:
    laws = branching_laws(model)
    law = replace(ask(laws), method="branching")
    warn_if_flawed(model, laws)
    if law.probability < 1 and not laws.process.exact:
        return replace(law, notes=(_MAJOR_OUTBREAK,))
    return law


def _gumbel(model: Compartmental) -> TimeDistribution:
    laws = branching_laws(model)
    law = laws.gumbel()
    levels = [0.025, 0.25, 0.5, 0.75]
    if abs(laws.extinction_time().cdf(law.quantile(levels)) - levels).max() > 0.02:
        warn("The Gumbel law is poor here: too few are infected. Use 'exact' or 'branching'.")
    warn_if_flawed(model, laws)
    return law


def _asymptotic(model: Compartmental, ask: Callable[[Any], Law], timed: bool) -> Law:
    try:
        chain = logistic(_one_population(model))
    except MethodError:
        if not timed:
            raise MethodError(
                "Asymptotic total cases are known for the SIS model alone. Use 'branching'."
            ) from None
        return _gumbel(model)  # type: ignore[return-value]
    return ask(chain)


def sampling(options: dict[str, Any]) -> "Sampling":
    from fadeout.questions.extinction.sampled import (
        Sampling,  # loads the simulators, so only when needed
    )

    for name in options:
        checks.choice("An option", name, (field.name for field in fields(Sampling)))
    return Sampling(**options)


def _branching_serves(model: Compartmental) -> bool:
    with suppress(MethodError):
        laws = branching_laws(model)
        if laws.extinction_time().probability >= 1 - _RARE_OUTBREAK:
            return not branching_flaw(model, laws.process, _typical_time(laws))
    return False


def _best(model: Compartmental, ask: Callable[[Any], Law], options: dict[str, Any] | None) -> Law:
    """By the most accurate method that is affordable; with no `options`, never by simulation."""
    try:
        return ask(exact_solver(model, _affordable_states(model)))
    except MethodError:
        if isinstance(model, Model) and is_linear(model):
            raise
    if options is not None and not _branching_serves(model):
        with suppress(MethodError):
            return ask(sampling(options).quick_sample(model))
    return _by_branching(model, ask)


def _solve(model: Compartmental, method: str, ask: Callable[[Any], Law], timed: bool) -> Law:
    if method == "exact":
        return ask(exact_solver(model))
    if method == "branching":
        return _by_branching(model, ask)
    if method == "asymptotic":
        return _asymptotic(model, ask, timed)
    if not timed:
        raise MethodError("Implicit Euler gives times, not total cases. Use 'exact'.")
    return one_step_chain(_one_population(model)).implicit_euler()  # type: ignore[return-value]


def _affordable_states(model: Compartmental) -> int:
    """How large a master equation takes a few seconds: varying rates and cycles cost more."""
    if isinstance(model, Metapopulation):
        return 0
    if TIME in model.names_in_rates:
        return 5000
    return 30_000 if model.varies or len(model.essential().initial) > 2 else 600_000


def _answer(
    model: Any,
    method: str,
    ask: Callable[[Any], Law],
    renewal: Callable[[Renewal], Law],
    options: dict[str, Any],
) -> Law:
    require_model(model, Model, Renewal, Metapopulation)
    checks.choice("method", method, METHODS)
    if options:
        sampling(options)  # a wrong option is an error even where no run is needed
    if method == "simulation":
        law = ask(sampling(options).sample(model))
    elif method == "auto" and isinstance(model, Compartmental):
        law = _best(model, ask, options)
    elif isinstance(model, Compartmental):
        law = _solve(model, method, ask, timed=renewal is last_infection)
    elif method in ("auto", "exact", "branching"):
        law = renewal(model)
    else:
        raise MethodError(f"A renewal process has no {method} method. Use 'exact'.")
    law = replace(law, inputs={"model": model})
    if law.method == "simulation":
        return law
    question: Any = extinction_time if renewal is last_infection else total_cases
    return law.remade_by(partial(question, model, method, **options))


def extinction_time(
    model: Compartmental | Renewal, method: str = "auto", **options: Any
) -> TimeDistribution:
    """The law of the time from which no one is ever infected again.

    For a Renewal it is the day of the last new infection; 0 means that none follows the history.

    options: used where the method is simulation. `runs`, `seed`, `until`, `max_events`,
        `tolerance`, `workers` and `executor` are those of `simulate`; `leap=True` leaps.
    """
    return _answer(model, method, lambda solver: solver.extinction_time(), last_infection, options)


def computed_time(model: Compartmental | Renewal) -> TimeDistribution:
    """The best affordable law that owes nothing to simulation."""
    if isinstance(model, Renewal):
        return last_infection(model)
    law: TimeDistribution = _best(model, lambda solver: solver.extinction_time(), None)
    return law


def total_cases(
    model: Compartmental | Renewal, method: str = "auto", **options: Any
) -> CountDistribution:
    """The law of the number of new infections until extinction. Options: `extinction_time`'s."""
    return _answer(model, method, lambda solver: solver.total_cases(), further_infections, options)


def extinction_probability(model: Compartmental | Renewal) -> float:
    """The probability that infection dies out; in a finite population, before a major outbreak."""
    require_model(model, Model, Renewal, Metapopulation)
    if isinstance(model, Renewal):
        return last_infection(model).probability
    laws = branching_laws(model)
    probability = laws.probability()
    if 1e-3 < probability < 1:
        warn_if_flawed(model, laws, None if model.varies else 0.0)
    return probability
