"""The view of each result of `core.laws`."""

from fadeout.core.laws.count import CountDistribution
from fadeout.core.laws.spread import Spread
from fadeout.core.laws.time import TimeDistribution
from fadeout.report.views import Views
from fadeout.report.views.laws import count, spread, time

VIEWS: Views = {TimeDistribution: time, CountDistribution: count, Spread: spread}
