"""Named models. Each only builds a `Model`; periods are means, in days.

`r` is the reproduction number in a fully susceptible population, and `immune` is a count.
"""

from collections.abc import Mapping
from itertools import pairwise

from fadeout.core import checks
from fadeout.core.errors import InputError
from fadeout.core.schedule import Schedule, as_schedule
from fadeout.models.compartments.model import Model

Value = float | Schedule


def _at_least_zero(**values: Value) -> dict[str, Value]:
    for name, value in values.items():
        if isinstance(value, Schedule) and value.dated:
            raise InputError(
                f"{name} has dates, but a named model counts days from 0. Use day numbers, or "
                "convert with schedule.in_days(datetime.date(...)), giving the date of day 0."
            )
        as_schedule(name, value, start=None, first=0, repeats=True)
    return values


def _periods(**periods: float) -> dict[str, float]:
    return {name: checks.number(name, days, above=0) for name, days in periods.items()}


def _susceptible(population: float, **others: float) -> int:
    taken = sum(checks.count(name, count) for name, count in others.items())
    if taken > checks.count("population", population, least=1):
        raise InputError(
            f"The {' and '.join(name for name, count in others.items() if count)} number "
            f"{taken:,}, more than the population of {population:,.0f}. Raise it, or lower them."
        )
    return int(population - taken)


def _stages(prefix: str, name: str, count: int) -> list[str]:
    count = checks.count(name, count, least=1, most=50)
    return [prefix] if count == 1 else [f"{prefix}{stage + 1}" for stage in range(count)]


def _passage(stages: list[str], after: str, rate: str) -> list[tuple[str, str]]:
    """Erlang stages, passed in the time that one stage at `rate` would take."""
    times = f"{len(stages)}*" if len(stages) > 1 else ""
    return [(f"{a} -> {b}", f"{times}{a}{rate}") for a, b in pairwise([*stages, after])]


def _start(compartments: list[str], counts: Mapping[str, float]) -> dict[str, float]:
    return {name: counts.get(name, 0) for name in compartments}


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
        _at_least_zero(r=r) | _periods(infectious_period=infectious_period),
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
        _at_least_zero(r=r) | _periods(infectious_period=infectious_period) | {"N": population},
        {"S": _susceptible(population, infected=infected), "I": infected},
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
    susceptible = _susceptible(population, infected=infected, immune=immune)
    return Model(
        [("S -> I", "r/infectious_period/N*S*I"), ("I -> R", "I/infectious_period")],
        _at_least_zero(r=r) | _periods(infectious_period=infectious_period) | {"N": population},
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
    latent = _stages("E", "latent_stages", latent_stages)
    infectious = _stages("I", "infectious_stages", infectious_stages)
    susceptible = _susceptible(population, exposed=exposed, infected=infected, immune=immune)
    counts = {"S": susceptible, latent[0]: exposed, infectious[0]: infected, "R": immune}
    periods = _periods(infectious_period=infectious_period, latent_period=latent_period)
    return Model(
        [
            (f"S -> {latent[0]}", f"r/infectious_period/N*S*({' + '.join(infectious)})"),
            *_passage(latent, infectious[0], "/latent_period"),
            *_passage(infectious, "R", "/infectious_period"),
        ],
        _at_least_zero(r=r) | periods | {"N": population},
        _start(["S", *latent, *infectious, "R"], counts),
        latent + infectious,
        name="SEIR",
    )


def seiahr(
    r: Value | None = None,
    *,
    infected: float,
    population: float,
    exposed: float = 0,
    asymptomatic: float = 0,
    immune: float = 0,
    beta: Value | None = None,
    quarantine: float = 0.0,
    quarantine_start: float | None = None,
    quarantine_end: float | None = None,
    alpha: float = 0.34,
    p: float = 0.76,
    delta: float = 0.04,
    phi: float = 0.01,
    gamma: float = 0.0385,
    rho: float = 0.21,
    mu: float = 0.02,
) -> Model:
    """COVID-19 with asymptomatic cases, hospital and quarantine: Coelho et al. (2020), Table 1.

    Parameters
    ----------
    r : float or Schedule, optional
        The reproduction number with everyone susceptible and no quarantine. Give it or `beta`.
    infected : int
        The number infectious with symptoms on day 0.
    population : int
        Everyone, whether susceptible or not.
    exposed, asymptomatic, immune : int
        The numbers latent, infectious without symptoms, and immune on day 0.
    beta : float or Schedule, optional
        In place of `r`: the daily rate of transmission without quarantine.
    quarantine : float
        The share of susceptibles shielded (χ).
    quarantine_start, quarantine_end : float, optional
        The days around which that share rises and falls, as a tanh. Without one of them, it has
        no such edge.
    alpha : float
        The daily rate at which the exposed become infectious.
    p : float
        The share of them who have no symptoms.
    delta, phi : float
        The daily rates at which those with symptoms recover, and enter hospital.
    gamma : float
        The daily rate at which those without symptoms recover. The paper does not give it: the
        default is inferred from its Tables 2 to 4.
    rho, mu : float
        The daily rates of recovery and of death in hospital.

    Returns
    -------
    Model
        With the compartments S, E, I, A, H and R. Those in hospital do not count as infected.

    Examples
    --------
    >>> import fadeout as fo
    >>> model = fo.models.seiahr(1.7, infected=2, population=5000, quarantine=0.5)
    >>> round(fo.basic_reproduction_number(model), 2)  # half are shielded
    0.85
    """
    transmission = {
        key: value for key, value in {"r": r, "beta": beta}.items() if value is not None
    }
    if len(transmission) != 1:
        raise InputError("SEIAHR needs either r or beta. Give exactly one of them.")
    contact = "beta" if r is None else "r/((1 - p)/(delta + phi) + p/gamma)"
    shielded, window = "quarantine", {}
    if quarantine_start is not None:
        shielded += "*(1 + tanh(t - quarantine_start))/2"
        window["quarantine_start"] = checks.number("quarantine_start", quarantine_start)
    if quarantine_end is not None:
        shielded += "*(1 - tanh(t - quarantine_end))/2"
        window["quarantine_end"] = checks.number(
            "quarantine_end", quarantine_end, above=quarantine_start
        )
    people = {"exposed": exposed, "infected": infected, "asymptomatic": asymptomatic}
    susceptible = _susceptible(population, **people, immune=immune)
    return Model(
        [
            ("S -> E", f"{contact}*(1 - {shielded})/N*S*(I + A)"),
            ("E -> I", "(1 - p)*alpha*E"),
            ("E -> A", "p*alpha*E"),
            ("I -> H", "phi*I"),
            ("I -> R", "delta*I"),
            ("A -> R", "gamma*A"),
            ("H -> R", "rho*H"),
            ("H -> 0", "mu*H"),
        ],
        {
            **_at_least_zero(**transmission, alpha=alpha, delta=delta, phi=phi, gamma=gamma),
            **_at_least_zero(rho=rho, mu=mu),
            "p": checks.share("p", p),
            "quarantine": checks.share("quarantine", quarantine),
            **window,
            "N": population,
        },
        {"S": susceptible, "E": exposed, "I": infected, "A": asymptomatic, "H": 0, "R": immune},
        ["E", "I", "A"],
        name="SEIAHR",
    )


def seairhd(
    r: Value = 3.02,
    *,
    exposed: float = 1,
    infected: float = 0,
    population: float = 64_171_900,
    immune: float = 0,
    contact: Value = 1.0,
    epsilon: float = 0.415,
    gamma: float = 0.653,
    fatality: float = 0.00874,
    incubation_period: float = 5.6,
    onset_to_death: float = 17.7,
    hospital_stages: int = 1,
) -> Model:
    """COVID-19 and its deaths in France: Bénéteau et al. (2021), equations S1 with Table S1.

    Parameters
    ----------
    r : float or Schedule
        The reproduction number with everyone susceptible. A Schedule takes day numbers, not dates.
    exposed, infected : int
        The numbers latent, and infectious with symptoms, on day 0.
    population : int
        Everyone, whether susceptible or not.
    immune : int
        The number immune on day 0.
    contact : float or Schedule
        The contact rate relative to normal (η).
    epsilon, gamma : float
        The daily rates at which latency ends, and infectiousness with symptoms.
    fatality : float
        The share of infections that are fatal.
    incubation_period, onset_to_death : float
        Mean days from infection to symptoms, and from symptoms to death. They fix the other
        rates, and must exceed 1/epsilon and 1/gamma respectively.
    hospital_stages : int
        The stages in hospital before death, up to 50. Four give SEAIRH4D.

    Returns
    -------
    Model
        With the compartments S, E, A (infectious before symptoms), I, R, H (or H1, H2, ...) and D.

    Examples
    --------
    >>> import fadeout as fo
    >>> round(fo.basic_reproduction_number(fo.models.seairhd(contact=0.5)), 2)  # half of 3.02
    1.51
    """
    hospital = _stages("H", "hospital_stages", hospital_stages)
    periods = _periods(incubation_period=incubation_period, onset_to_death=onset_to_death)
    susceptible = _susceptible(population, exposed=exposed, infected=infected, immune=immune)
    return Model(
        [
            ("S -> E", "contact*r/(incubation_period - 1/epsilon + 1/gamma)/N*S*(A + I)"),
            ("E -> A", "epsilon*E"),
            ("A -> I", "A/(incubation_period - 1/epsilon)"),
            ("I -> R", "(1 - fatality)*gamma*I"),
            (f"I -> {hospital[0]}", "fatality*gamma*I"),
            *_passage(hospital, "D", "/(onset_to_death - 1/gamma)"),
        ],
        {
            **_at_least_zero(r=r, contact=contact),
            "epsilon": checks.number("epsilon", epsilon, above=1 / incubation_period),
            "gamma": checks.number("gamma", gamma, above=1 / onset_to_death),
            "fatality": checks.share("fatality", fatality),
            **periods,
            "N": population,
        },
        _start(
            ["S", "E", "A", "I", "R", *hospital, "D"],
            {"S": susceptible, "E": exposed, "I": infected, "R": immune},
        ),
        ["E", "A", "I"],
        name=f"SEAIRH{len(hospital) if len(hospital) > 1 else ''}D",
    )


def ebola(
    r: Value,
    *,
    infected: float,
    exposed: float = 0,
    hospitalised: float = 0,
    latent_period: float = 9.4,
    community_period: float = 4.3,
    hospital_period: float = 6.9,
) -> Model:
    """Ebola in the community and in hospital, with no depletion of susceptibles.

    From Brightwell, House and Luczak (2018), Appendix A, after Camacho et al. (2015). Every case
    passes through both places, and transmits at the same rate in each.

    Parameters
    ----------
    r : float or Schedule
        The reproduction number. A Schedule takes day numbers, not dates.
    infected, exposed, hospitalised : int
        The numbers infectious in the community, in the first latent stage, and in hospital on
        day 0.
    latent_period, community_period, hospital_period : float
        The mean days in each. The latent period has two stages.

    Returns
    -------
    Model
        With the compartments E1, E2, Ic, Ih and R.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.models.ebola(0.6, infected=4, hospitalised=2).initial
    {'E1': 0, 'E2': 0, 'Ic': 4, 'Ih': 2, 'R': 0}
    """
    periods = _periods(
        latent_period=latent_period,
        community_period=community_period,
        hospital_period=hospital_period,
    )
    return Model(
        [
            ("0 -> E1", "r/(community_period + hospital_period)*(Ic + Ih)"),
            *_passage(["E1", "E2"], "Ic", "/latent_period"),
            ("Ic -> Ih", "Ic/community_period"),
            ("Ih -> R", "Ih/hospital_period"),
        ],
        _at_least_zero(r=r) | periods,
        {"E1": exposed, "E2": 0, "Ic": infected, "Ih": hospitalised, "R": 0},
        ["E1", "E2", "Ic", "Ih"],
        name="Ebola",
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
        parameters={**lasting.parameters, **_periods(immune_period=immune_period)},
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
        parameters={**closed.parameters, **_periods(lifespan=lifespan)},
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
    periods = _periods(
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
        _at_least_zero(r=r) | periods | {"N": population},
        {
            "S": _susceptible(population, infected=infected),
            "I": infected,
            "Sv": _susceptible(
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
    values = _periods(water_period=water_period, shedding=shedding)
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


NAMED_MODELS = {
    build.__name__: build
    for build in (
        birth_death,
        sis,
        sir,
        seir,
        seiahr,
        seairhd,
        ebola,
        sirs,
        sir_with_births,
        ross_macdonald,
        cholera,
    )
}
