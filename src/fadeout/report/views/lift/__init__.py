"""The view of each result of `questions.lift`."""

from fadeout.questions.lift.comparison import ControlComparison
from fadeout.questions.lift.rebound import Rebound
from fadeout.questions.lift.under_control import NeededR, ThresholdTimes
from fadeout.report.views import Views
from fadeout.report.views.lift import comparison, needed, rebound, threshold

VIEWS: Views = {
    NeededR: needed,
    Rebound: rebound,
    ControlComparison: comparison,
    ThresholdTimes: threshold,
}
