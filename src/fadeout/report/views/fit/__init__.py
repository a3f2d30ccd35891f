"""The view of each result of `questions.fit`."""

from fadeout.questions.fit.decline import Decline, RegionalDecline
from fadeout.questions.fit.prevalence import ReportedPrevalence
from fadeout.questions.fit.result import Fit
from fadeout.report.views import Views
from fadeout.report.views.fit import decline, parameters, prevalence, regional_decline

VIEWS: Views = {
    Fit: parameters,
    Decline: decline,
    RegionalDecline: regional_decline,
    ReportedPrevalence: prevalence,
}
