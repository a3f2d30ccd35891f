"""The view of each result of `questions.origin`."""

from fadeout.questions.origin.result import Origin, OriginComparison
from fadeout.report.views import Views
from fadeout.report.views.origin import comparison, dating

VIEWS: Views = {Origin: dating, OriginComparison: comparison}
