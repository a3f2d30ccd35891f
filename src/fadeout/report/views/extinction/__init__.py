"""The view of each result of `questions.extinction`."""

from fadeout.questions.extinction.overview import Extinction, ExtinctionSweep
from fadeout.questions.extinction.regions import RegionalExtinction
from fadeout.report.views import Views
from fadeout.report.views.extinction import overview, regions, sweep

VIEWS: Views = {Extinction: overview, ExtinctionSweep: sweep, RegionalExtinction: regions}
