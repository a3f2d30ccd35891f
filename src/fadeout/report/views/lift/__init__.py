"""The view of each result of `questions.lift`."""

from fadeout.questions.lift.rebound import ControlComparison, Rebound
from fadeout.questions.lift.under_control import ThresholdTimes
from fadeout.report.views import Views
from fadeout.report.views.lift import comparison, rebound, threshold

VIEWS: Views = {Rebound: rebound, ControlComparison: comparison, ThresholdTimes: threshold}
