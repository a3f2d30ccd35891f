"""The models of the five papers."""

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
    susceptible = susceptible_count(population, **people, immune=immune)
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
            **at_least_zero(**transmission, alpha=alpha, delta=delta, phi=phi, gamma=gamma),
            **at_least_zero(rho=rho, mu=mu),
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
    hospital = stage_names("H", "hospital_stages", hospital_stages)
    periods = checked_periods(incubation_period=incubation_period, onset_to_death=onset_to_death)
    susceptible = susceptible_count(population, exposed=exposed, infected=infected, immune=immune)
    return Model(
        [
            ("S -> E", "contact*r/(incubation_period - 1/epsilon + 1/gamma)/N*S*(A + I)"),
            ("E -> A", "epsilon*E"),
            ("A -> I", "A/(incubation_period - 1/epsilon)"),
            ("I -> R", "(1 - fatality)*gamma*I"),
            (f"I -> {hospital[0]}", "fatality*gamma*I"),
            *passage_through(hospital, "D", "/(onset_to_death - 1/gamma)"),
        ],
        {
            **at_least_zero(r=r, contact=contact),
            "epsilon": checks.number("epsilon", epsilon, above=1 / incubation_period),
            "gamma": checks.number("gamma", gamma, above=1 / onset_to_death),
            "fatality": checks.share("fatality", fatality),
            **periods,
            "N": population,
        },
        initial_counts(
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
    periods = checked_periods(
        latent_period=latent_period,
        community_period=community_period,
        hospital_period=hospital_period,
    )
    return Model(
        [
            ("0 -> E1", "r/(community_period + hospital_period)*(Ic + Ih)"),
            *passage_through(["E1", "E2"], "Ic", "/latent_period"),
            ("Ic -> Ih", "Ic/community_period"),
            ("Ih -> R", "Ih/hospital_period"),
        ],
        at_least_zero(r=r) | periods,
        {"E1": exposed, "E2": 0, "Ic": infected, "Ih": hospitalised, "R": 0},
        ["E1", "E2", "Ic", "Ih"],
        name="Ebola",
    )
