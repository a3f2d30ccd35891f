"""The view of each result of `questions.persistence`."""

from fadeout.questions.persistence.community import CommunitySize
from fadeout.questions.persistence.stay import Persistence
from fadeout.report.views import Views
from fadeout.report.views.persistence import community, stay

VIEWS: Views = {Persistence: stay, CommunitySize: community}
