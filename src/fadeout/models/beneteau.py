"""The models with which Bénéteau et al. (2021) dated COVID-19 in France. Never a default."""

import numpy as np

from fadeout.core.delay import Delay
from fadeout.models.compartments.model import Model
from fadeout.models.named import seairhd
from fadeout.models.renewal import Renewal

# Their Table S1
R, FATALITY, DISPERSION = 3.02, 0.00874, 0.16
INTERVAL, DEATH_DELAY, ROUNDING = ("weibull", 4.8, 2.3), ("lognormal", 23.3, 9.7), "up"
DAILY_DEATHS = 100

# By age: metropolitan France in 2020, in thousands (UN World Population Prospects 2019), and the
# percentage of infections that are fatal (Verity et al. 2020)
_AGES = {
    "0-9": (7527, 0.00161),
    "10-19": (7883, 0.00695),
    "20-29": (7371, 0.0309),
    "30-39": (8011, 0.0844),
    "40-49": (8326, 0.161),
    "50-59": (8635, 0.595),
    "60-69": (7765, 1.93),
    "70-79": (5728, 4.28),
    "80+": (4027, 7.80),
}
_FIRST_AGE = "40-49"  # assumed: it holds the median age


def _covidsim(renewal: Renewal) -> Renewal:
    """Verity's ratios average 1.2% in France, so they are scaled to Table S1's mean."""
    thousands, fatality = np.transpose(list(_AGES.values()))
    return renewal.with_values(
        {
            "groups": list(_AGES),
            "history": [[int(age == _FIRST_AGE) for age in _AGES]],
            "population": 1000 * thousands,
            "fatality": fatality * FATALITY / np.average(fatality, weights=thousands),
        }
    )


def beneteau2021() -> dict[str, Model | Renewal]:
    """The models with which Bénéteau et al. (2021) dated an epidemic, each from one case.

    Their parameters are for COVID-19 in France in early 2020.

    Returns
    -------
    dict
        The Renewals "renewal", "superspreading" and "COVIDSIM", and the Models "SEAIRHD" and
        "SEAIRH4D". "COVIDSIM", after Sofonea et al. (2021), has France's population in nine age
        groups, which are assumed to mix at random, and a fatality ratio for each.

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
        "COVIDSIM": _covidsim(renewal),
    }
