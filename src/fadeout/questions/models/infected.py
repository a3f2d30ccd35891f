"""How many are infected at the start, where only deaths are known?"""

from fadeout.core import checks


def prevalence_from_deaths(daily_deaths: float, fatality: float, infectious_period: float) -> int:
    """A rough count of the infected from daily deaths, after Khatri (2020).

    Parameters
    ----------
    daily_deaths : float
        Deaths a day.
    fatality : float
        The share of infections that is fatal, above 0 and at most 1.
    infectious_period : float
        Its mean, in days.

    Returns
    -------
    int
        Deaths a day × infectious period / fatality ratio, rounded.

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.prevalence_from_deaths(10, fatality=0.01, infectious_period=7)
    7000
    """
    deaths = checks.number("daily_deaths", daily_deaths, least=0)
    period = checks.number("infectious_period", infectious_period, above=0)
    return round(deaths * period / checks.number("fatality", fatality, above=0, most=1))
