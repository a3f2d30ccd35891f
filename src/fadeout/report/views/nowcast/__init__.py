"""The view of each result of `questions.nowcast`."""

from fadeout.questions.nowcast.late_reports import Nowcast
from fadeout.report.views import Views
from fadeout.report.views.nowcast import late_reports

VIEWS: Views = {Nowcast: late_reports}
