"""Words and plots for each result.

The folders here mirror those of `questions`, and each lists its views by the class of result. Only
the folder that is needed is loaded, so that printing one result loads no other question.
"""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from fadeout.core.result import Result
from fadeout.report.briefing import Briefing

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class View(Protocol):
    """A module that words and draws one class of result."""

    def brief(self, result: Any) -> Briefing: ...

    def draw(self, result: Any, ax: "Axes") -> "Axes": ...


Views: TypeAlias = Mapping[type[Result], View]


def view_of(result: Result) -> View:
    """That of the result's class, or else of the nearest base class that has one."""
    for base in type(result).__mro__:
        if base.__module__.startswith(("fadeout.questions.", "fadeout.core.laws.")):
            folder = base.__module__.split(".")[2]
            views: Views = import_module(f"{__name__}.{folder}").VIEWS
            if base in views:
                return views[base]
    raise NotImplementedError(f"{type(result).__name__} has no view in {__name__}.")


def briefing_of(result: Result) -> Briefing:
    """Its view's, with the questions on its counts, and the sources of any spread."""
    briefing = view_of(result).brief(result)
    if asked := [question.text for question in result.questions]:
        notes = [note for note in briefing.notes if note not in asked]
        apart = [text for text in asked if not any(text in doubt for doubt in briefing.doubts)]
        briefing = replace(briefing, notes=notes, questions=apart)
    if result.spread is None:
        return briefing
    from fadeout.report.views.laws.spread import sentences

    return replace(briefing, findings=[*briefing.findings, *sentences(result.spread)])
