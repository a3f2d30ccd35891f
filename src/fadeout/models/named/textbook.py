"""The models of the textbooks."""

from fadeout.core import checks
from fadeout.core.errors import InputError
from fadeout.models.compartments.model import Model
from fadeout.models.named.parts import (
    Value,
    at_least_zero,
    checked_periods,
    initial_counts,
    passage_through,
    stage_names,
    susceptible_count,
)


def birth_death(
    r: Value | None = None,
    infectious_period: float | None = None,
    infected: float | None = None,
    *,
    decline_rate: float | None = None,
) -> Model:
    """Linear birth and death: an epidemic that never runs short of susceptibles.

    Parameters
    ----------
    r : float or Schedule, optional
        The reproduction number. A Schedule takes day numbers, not dates.
    infectious_period : float
        Its mean, in days. It must be given.
    infected : int
        The number infectious on day 0. It must be given.
    decline_rate : float, optional
        In place of `r`: the daily exponential rate of decline, (1 - r) / infectious_period.

    Returns
    -------
    Model
        With the one compartment I.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.birth_death(infectious_period=5, infected=100, decline_rate=0.1)
    >>> model.parameters["r"]
    0.5
    """
    if infectious_period is None or infected is None or (r is None) == (decline_rate is None):
        raise InputError(
            "Birth and death needs more, or has too much. Give infectious_period, infected, and "
            "either r or decline_rate."
        )
    if r is None:
        period = checks.number("infectious_period", infectious_period, above=0)
        r = max(1 - checks.number("decline_rate", decline_rate, most=1 / period) * period, 0)
    return Model(
        [("I -> 2 I", "r*I/infectious_period"), ("I -> 0", "I/infectious_period")],
        at_least_zero(r=r) | checked_periods(infectious_period=infectious_period),
        {"I": checks.count("infected", infected)},
        ["I"],
        name="birth and death",
    )


def sis(r: Value, infectious_period: float, infected: float, population: float) -> Model:
    """The logistic epidemic of Brightwell, House and Luczak: recovery gives no immunity.

    Parameters
    ----------
    r : float or Schedule
        The reproduction number with everyone susceptible. A Schedule takes day numbers, not dates.
    infectious_period : float
        Its mean, in days.
    infected : int
        The number infectious on day 0.
    population : int
        Everyone, whether susceptible or not.

    Returns
    -------
    Model
        With the compartments S and I.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.models.sis(r=0.8, infectious_period=7, infected=10, population=1000).initial
    {'S': 990, 'I': 10}
    """
    return Model(
        [("S -> I", "r/infectious_period/N*S*I"), ("I -> S", "I/infectious_period")],
        at_least_zero(r=r)
        | checked_periods(infectious_period=infectious_period)
        | {"N": population},
        {"S": susceptible_count(population, infected=infected), "I": infected},
        ["I"],
        name="SIS",
    )


def sir(
    r: Value, infectious_period: float, infected: float, population: float, immune: float = 0
) -> Model:
    """Susceptible, infectious, recovered: recovery gives lasting immunity.

    Parameters
    ----------
    r : float or Schedule
        The reproduction number with everyone susceptible. A Schedule takes day numbers, not dates.
    infectious_period : float
        Its mean, in days.
    infected : int
        The number infectious on day 0.
    population : int
        Everyone, whether susceptible or not.
    immune : int
        The number immune on day 0.

    Returns
    -------
    Model
        With the compartments S, I and R.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.models.sir(r=2, infectious_period=7, infected=10, population=1000, immune=600).initial
    {'S': 390, 'I': 10, 'R': 600}
    """
    susceptible = susceptible_count(population, infected=infected, immune=immune)
    return Model(
        [("S -> I", "r/infectious_period/N*S*I"), ("I -> R", "I/infectious_period")],
        at_least_zero(r=r)
        | checked_periods(infectious_period=infectious_period)
        | {"N": population},
        {"S": susceptible, "I": infected, "R": immune},
        ["I"],
        name="SIR",
    )


def seir(
    r: Value,
    infectious_period: float,
    infected: float,
    population: float,
    immune: float = 0,
    *,
    latent_period: float,
    exposed: float = 0,
    latent_stages: int = 1,
    infectious_stages: int = 1,
) -> Model:
    """SIR with a latent period.

    Parameters
    ----------
    r : float or Schedule
        The reproduction number with everyone susceptible. A Schedule takes day numbers, not dates.
    infectious_period : float
        Its mean, in days.
    infected : int
        The number infectious on day 0.
    population : int
        Everyone, whether susceptible or not.
    immune : int
        The number immune on day 0.
    latent_period : float
        The mean days from infection to becoming infectious.
    exposed : int
        The number infected but not yet infectious on day 0.
    latent_stages, infectious_stages : int
        Up to 50. One stage makes a period exponential, and several make it Erlang with the same
        mean. People start in the first.

    Returns
    -------
    Model
        With the compartments S, E, I and R. Several stages are numbered: E1, E2 and so on.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.models.seir(0.8, 5, 10, 1000, latent_period=3, latent_stages=2).compartments
    ('S', 'E1', 'E2', 'I', 'R')
    """
    latent = stage_names("E", "latent_stages", latent_stages)
    infectious = stage_names("I", "infectious_stages", infectious_stages)
    susceptible = susceptible_count(population, exposed=exposed, infected=infected, immune=immune)
    counts = {"S": susceptible, latent[0]: exposed, infectious[0]: infected, "R": immune}
    periods = checked_periods(infectious_period=infectious_period, latent_period=latent_period)
    return Model(
        [
            (f"S -> {latent[0]}", f"r/infectious_period/N*S*({' + '.join(infectious)})"),
            *passage_through(latent, infectious[0], "/latent_period"),
            *passage_through(infectious, "R", "/infectious_period"),
        ],
        at_least_zero(r=r) | periods | {"N": population},
        initial_counts(["S", *latent, *infectious, "R"], counts),
        latent + infectious,
        name="SEIR",
    )


def sirs(
    r: Value,
    infectious_period: float,
    infected: float,
    population: float,
    immune: float = 0,
    *,
    immune_period: float,
) -> Model:
    """SIR in which immunity wanes.

    Parameters
    ----------
    r, infectious_period, infected, population, immune
        As for `sir`.
    immune_period : float
        The mean days for which immunity lasts.

    Returns
    -------
    Model
        With the compartments S, I and R.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sirs(2, 5, 10, 1000, immune_period=100)
    >>> round(fo.mean_field(model, 5000)["S"].item())  # the population over R
    500
    """
    lasting = sir(r, infectious_period, infected, population, immune)
    return lasting.rebuilt(
        transitions=[*lasting.to_dict()["transitions"], ("R -> S", "R/immune_period")],
        parameters={**lasting.parameters, **checked_periods(immune_period=immune_period)},
        name="SIRS",
    )


def sir_with_births(
    r: Value,
    infectious_period: float,
    infected: float,
    population: float,
    immune: float = 0,
    *,
    lifespan: float,
) -> Model:
    """SIR with a steady flow of births, which deaths balance on average.

    Parameters
    ----------
    r, infectious_period, infected, population, immune
        As for `sir`. R allows for those who die while infectious.
    lifespan : float
        The mean life, in days.

    Returns
    -------
    Model
        With the compartments S, I and R.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.sir_with_births(15, 13, 10, 500_000, lifespan=18_250)
    >>> round(fo.basic_reproduction_number(model), 6)
    15.0
    """
    closed = sir(r, infectious_period, infected, population, immune)
    return closed.rebuilt(
        transitions=[
            ("S -> I", "r*(1/infectious_period + 1/lifespan)/N*S*I"),
            ("I -> R", "I/infectious_period"),
            ("0 -> S", "N/lifespan"),
            *((f"{name} -> 0", f"{name}/lifespan") for name in closed.compartments),
        ],
        parameters={**closed.parameters, **checked_periods(lifespan=lifespan)},
        name="SIR with births",
    )


def ross_macdonald(
    r: Value,
    infectious_period: float,
    infected: float,
    population: float,
    *,
    vectors: float,
    vector_lifespan: float,
    vector_infection_rate: float,
    infected_vectors: float = 0,
) -> Model:
    """Infection between people and mosquitoes, with no immunity in either.

    Parameters
    ----------
    r : float or Schedule
        From one person to the next, through the vectors, with everyone susceptible.
    infectious_period, infected, population
        Of people, as for `sis`.
    vectors, infected_vectors : int
        All of them, and those infected at the start. One that dies is replaced by a susceptible.
    vector_lifespan : float
        In days.
    vector_infection_rate : float
        A vector's bites a day, times the chance that biting an infected person infects it.

    Returns
    -------
    Model
        With people in S and I, and vectors in Sv and the reservoir Iv.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.ross_macdonald(
    ...     4, 10, 1, 1000, vectors=5000, vector_lifespan=8, vector_infection_rate=0.1
    ... )
    >>> round(fo.extinction_probability(model), 3)  # (5 + 4)/(4*(5 + 1)): a case infects 5 vectors
    0.375
    """
    periods = checked_periods(
        infectious_period=infectious_period,
        vector_lifespan=vector_lifespan,
        vector_infection_rate=vector_infection_rate,
    )
    return Model(
        [
            (
                "S -> I",
                "r/(infectious_period*vector_infection_rate*vector_lifespan)*S*Iv/(Sv + Iv)",
            ),
            ("I -> S", "I/infectious_period"),
            ("Sv -> Iv", "vector_infection_rate*Sv*I/N"),
            ("Iv -> Sv", "Iv/vector_lifespan"),
        ],
        at_least_zero(r=r) | periods | {"N": population},
        {
            "S": susceptible_count(population, infected=infected),
            "I": infected,
            "Sv": susceptible_count(
                checks.count("vectors", vectors, least=1), infected_vectors=infected_vectors
            ),
            "Iv": infected_vectors,
        },
        ["I"],
        reservoirs=["Iv"],
        name="Ross-Macdonald",
    )


def cholera(
    r: Value,
    infectious_period: float,
    infected: float,
    population: float,
    immune: float = 0,
    *,
    water_share: float,
    water_period: float,
    shedding: float = 1.0,
    water: float = 0,
) -> Model:
    """SIR that also spreads through water, into which the infected shed.

    Parameters
    ----------
    r, infectious_period, infected, population, immune
        As for `sir`.
    water_share : float
        The share of R that goes through the water.
    water_period : float
        The mean days for which a dose stays infectious there.
    shedding : float
        The doses that a case sheds a day. It leaves R as it is; with more, the last one lingers.
    water : int
        The doses in the water at the start.

    Returns
    -------
    Model
        With the compartments S, I, R and the reservoir W.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.cholera(0.6, 4, 10, 10**9, water_share=0.8, water_period=10)
    >>> round(fo.total_cases(model, "branching").mean(), 3)  # 10 R/(1 - R)
    15.0
    """
    direct = sir(r, infectious_period, infected, population, immune)
    values = checked_periods(water_period=water_period, shedding=shedding)
    return direct.rebuilt(
        transitions=[
            (
                "S -> I",
                "r/infectious_period/N*S*((1 - water_share)*I + "
                "water_share/(shedding*water_period)*W)",
            ),
            ("I -> R", "I/infectious_period"),
            ("I -> I + W", "shedding*I"),
            ("W -> 0", "W/water_period"),
        ],
        parameters={
            **direct.parameters,
            **values,
            "water_share": checks.share("water_share", water_share),
        },
        initial={**direct.initial, "W": water},
        reservoirs=["W"],
        name="cholera",
    )
