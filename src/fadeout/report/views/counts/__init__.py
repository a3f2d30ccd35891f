"""The view of each result of `questions.counts`."""

from fadeout.questions.counts.describe import CountsAsRead
from fadeout.report.views import Views
from fadeout.report.views.counts import describe

VIEWS: Views = {CountsAsRead: describe}
