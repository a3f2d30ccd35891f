"""The view of each result of `questions.chains`."""

from fadeout.questions.chains.interval import IntervalEstimate
from fadeout.questions.chains.offspring import OffspringEstimate
from fadeout.questions.chains.overview import ChainsSummary
from fadeout.report.views import Views
from fadeout.report.views.chains import interval, offspring, overview

VIEWS: Views = {ChainsSummary: overview, OffspringEstimate: offspring, IntervalEstimate: interval}
