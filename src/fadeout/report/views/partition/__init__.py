"""The view of each result of `questions.partition`."""

from fadeout.questions.partition.result import Partition
from fadeout.report.views import Views
from fadeout.report.views.partition import peak

VIEWS: Views = {Partition: peak}
