"""The view of each result of `questions.backtest`."""

from fadeout.questions.backtest.replay import Backtest
from fadeout.report.views import Views
from fadeout.report.views.backtest import replay

VIEWS: Views = {Backtest: replay}
