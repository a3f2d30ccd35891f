"""The view of each result of `questions.simulate`."""

from fadeout.questions.simulate.ensemble import Ensemble
from fadeout.report.views import Views
from fadeout.report.views.simulate import ensemble

VIEWS: Views = {Ensemble: ensemble}
