"""The models with which Bénéteau et al. (2021) dated COVID-19 in France. Never a default."""

from fadeout.core.delay import Delay
from fadeout.models.compartments.model import Model
from fadeout.models.named import seairhd
from fadeout.models.renewal import Renewal

# Their Table S1
R, FATALITY, DISPERSION = 3.02, 0.00874, 0.16
INTERVAL, DEATH_DELAY, ROUNDING = ("weibull", 4.8, 2.3), ("lognormal", 23.3, 9.7), "up"
DAILY_DEATHS = 100


def beneteau2021() -> dict[str, Model | Renewal]:
    """The models with which Bénéteau et al. (2021) dated an epidemic, each from one case.

    Their parameters are for COVID-19 in France in early 2020.

    Returns
    -------
    dict
        The Renewals "renewal" and "superspreading", and the Models "SEAIRHD" and "SEAIRH4D".

    Examples
    --------
    >>> import fadeout as fo
    >>> fo.beneteau2021()["superspreading"].dispersion  # their Table S1
    0.16
    """
    renewal = Renewal(
        R,
        Delay.from_family(*INTERVAL, ROUNDING),
        [1],
        fatality=FATALITY,
        death_delay=Delay.from_family(*DEATH_DELAY, ROUNDING),
    )
    return {
        "renewal": renewal,
        "superspreading": renewal.with_values({"dispersion": DISPERSION}),
        "SEAIRHD": seairhd(),
        "SEAIRH4D": seairhd(hospital_stages=4),
    }
