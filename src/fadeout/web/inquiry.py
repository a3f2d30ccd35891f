"""An upload and the page's choices, as the commands that they stand for."""

import os
import re
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any

from fadeout.cli.count_options import CountOptions
from fadeout.cli.main import commands, result_of
from fadeout.cli.repeats import options_of
from fadeout.cli.spelling import Flags, flag_of
from fadeout.core.arguments import spelled
from fadeout.core.caveats import gathered
from fadeout.core.result import Result
from fadeout.core.safe_text import one_line
from fadeout.data.tables import uploads
from fadeout.data.tables.uploads import Upload
from fadeout.questions.counts.describe import CountsAsRead, describe_counts
from fadeout.questions.forecast.places import on_one_day, to_end_of_file
from fadeout.web import controls
from fadeout.web.controls import Choices, words_of
from fadeout.web.examples import EXAMPLES

_LONGEST_NAME = 200
_MOST_RESULTS = 3
_SHARED = controls.READING, controls.OUTBREAK, controls.DECLARING  # by `forecast` and `lift`


def upload_named(name: str, content: bytes) -> Upload:
    """The name is only a label, and one that no command can take for an option or a model."""
    label = one_line(re.split(r"[/\\]", name)[-1]).strip()[-_LONGEST_NAME:] or "upload"
    label += ".txt" if label.lower().endswith(".toml") else ""
    return Upload(f"./{label}" if label.startswith("-") else label, content)


def typed(words: list[str]) -> str:
    """For this computer's shell."""
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)(["fadeout", *words])


@dataclass(frozen=True)
class Inquiry:
    upload: Upload
    choices: Choices

    def chosen(self, name: str) -> str | None:
        return next((value for value in self.choices.get(name, []) if value.strip()), None)

    def _words(self, command: str, *groups: Any) -> list[str]:
        return [
            command,
            self.upload.name,
            *(x for each in groups for x in words_of(each, self.choices)),
        ]

    def forecast_words(self) -> list[str]:
        return self._words("forecast", *_SHARED, controls.WHAT_IF)

    def lift_words(self) -> list[str]:
        words = self._words("lift", *_SHARED, controls.LIFTING)
        held = controls.CONTROLS["future_r"].words(self.choices.get("future_r", []))
        return [*words, flag_of("r_control"), held[1]] if held else words

    @contextmanager
    def in_hand(self) -> Iterator[None]:
        """The upload is then the only file, and messages are the command's, word for word."""
        flags = Flags(options_of(commands(), ["forecast"]))
        with uploads.only(self.upload), spelled(flags), gathered():
            yield

    def reading(self) -> CountsAsRead:
        """The counts that the forecast will rest on."""
        name, *words = self._words("forecast", controls.READING)
        given = commands().commands[name].make_context(name, words).params
        given = {key: list(x) or None if isinstance(x, tuple) else x for key, x in given.items()}
        options = CountOptions(**{each.name: given[each.name] for each in fields(CountOptions)})
        if given["by"] is None:
            return describe_counts(to_end_of_file(options.read_cases(self.upload.name)))
        groups = options.read_by(self.upload.name, given["by"], cut=False)
        return describe_counts(on_one_day(groups, options.as_of))

    def result(self, words: list[str]) -> tuple[Result, list[str]]:
        """With its warnings. The last few are kept, for a place that is opened or a download."""
        return uploads.recall(
            self.upload.results, tuple(words), lambda: result_of(words), _MOST_RESULTS
        )


def warm_up() -> None:
    """Load and compile what an answer needs, while the user is still finding a file."""
    from fadeout.report.html.chart import chart_of

    example = EXAMPLES["ebola"]
    inquiry = Inquiry(Upload(example.file, example.text().encode()), {"disease": ["ebola"]})
    with inquiry.in_hand():
        result = inquiry.result(inquiry.forecast_words())[0]
        chart_of(result, result.briefing().answer, "wide")
