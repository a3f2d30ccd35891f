"""How many are infected at the start, where only deaths are known?"""

from fadeout.core import checks


def prevalence_from_deaths(daily_deaths: float, fatality: float, infectious_period: float) -> int:
    """Khatri's rough count of the infected: deaths a day × infectious period / fatality ratio."""
    deaths = checks.number("daily_deaths", daily_deaths, least=0)
    period = checks.number("infectious_period", infectious_period, above=0)
    return round(deaths * period / checks.number("fatality", fatality, above=0, most=1))
