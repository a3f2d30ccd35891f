"""The view of each result of `questions.forecast`."""

from fadeout.questions.forecast.groups import GroupForecast
from fadeout.questions.forecast.result import Forecast
from fadeout.report.views import Views
from fadeout.report.views.forecast import groups, single

VIEWS: Views = {Forecast: single, GroupForecast: groups}
