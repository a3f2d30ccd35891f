"""The view of each result of `questions.tracing`."""

from fadeout.questions.tracing.control import TracingOutcome
from fadeout.report.views import Views
from fadeout.report.views.tracing import control

VIEWS: Views = {TracingOutcome: control}
