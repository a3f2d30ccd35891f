"""The `fadeout` command, to which `fadeout.__main__` adds `serve`."""

import gc
import logging
import sys
import warnings
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fadeout.cli.commands import (
    backtest,
    chains,
    counts,
    decline,
    example,
    extinction,
    fit,
    forecast,
    lift,
    nowcast,
    origin,
    partition,
    persistence,
    prevalence,
    simulate,
    tracing,
)
from fadeout.cli.groups import with_groups
from fadeout.cli.headings import CommandWithHeadings
from fadeout.cli.output import Invocation
from fadeout.cli.repeats import options_of, refuse_repeats
from fadeout.cli.spelling import Flags
from fadeout.cli.streams import LogNotes, guarded_output, note
from fadeout.core.arguments import spelled
from fadeout.core.errors import FadeoutError, FadeoutWarning, InputError
from fadeout.core.files import cannot_write
from fadeout.core.messages import Note
from fadeout.core.version import __version__

if TYPE_CHECKING:
    from fadeout.core.result import Result

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@cache
def commands() -> Any:
    return typer.main.get_command(app)


def add_command(command: Callable[..., None], place: int | None = None) -> None:
    """Register a command at this place in the help's list, or else last."""
    app.command(cls=CommandWithHeadings)(with_groups(command))
    if place is not None:
        app.registered_commands.insert(place, app.registered_commands.pop())
    commands.cache_clear()


for command in (
    forecast.forecast,
    nowcast.nowcast,
    backtest.backtest,
    counts.counts,
    chains.chains,
    extinction.extinction,
    persistence.persistence,
    tracing.tracing,
    lift.lift,
    origin.origin,
    partition.partition,
    simulate.simulate,
    fit.fit,
    decline.decline,
    prevalence.prevalence,
    example.example,
):
    add_command(command)


@app.callback(invoke_without_command=True)
def overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """How an epidemic ends: whether it is over, and when the last case will come.

    \b
    Example:
      fadeout example onsets.csv
      fadeout forecast onsets.csv --serial-interval 15.3,9.3
    """
    if version or context.invoked_subcommand is None:
        print(__version__ if version else context.get_help())
        raise typer.Exit


def _invoke(invocation: Invocation) -> int:
    options = options_of(commands(), invocation.arguments)
    refuse_repeats(options, invocation.arguments)
    with spelled(Flags(options)):
        try:
            status = commands().main(
                invocation.arguments, prog_name="fadeout", standalone_mode=False, obj=invocation
            )
        except typer.TyperException as error:
            reason = error.format_message().rstrip(".")
            raise InputError(Note("command.usage", reason=reason)) from None
    return int(status or 0)


def result_of(arguments: list[str]) -> tuple["Result", list[str]]:
    """What the command would show, and its warnings, for another front end. Safe in any thread."""
    from fadeout.core.caveats import gathered

    results: list[Result] = []
    with gathered() as caveats:
        _invoke(Invocation(arguments, caveats, results))
    return results[0], caveats


def _answer(invocation: Invocation) -> int:
    try:
        return _invoke(invocation)
    except FadeoutError as error:
        note(str(error), "Error")
    except (typer.Abort, KeyboardInterrupt) as stop:
        if isinstance(stop.__cause__, EOFError):  # Typer takes any such fault for Ctrl-D
            raise stop.__cause__ from None
        return 130
    return 2


def run(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status."""
    invocation = Invocation(sys.argv[1:] if arguments is None else arguments)

    def show_warning(message: Any, *_: Any, **__: Any) -> None:
        text = message.note if isinstance(message, FadeoutWarning) else str(message)
        invocation.warnings.append(text)
        note(text, "Warning")

    with warnings.catch_warnings(), guarded_output() as printer:
        warnings.showwarning = show_warning
        status = _answer(invocation)
    if isinstance(printer.failure, BrokenPipeError):  # its reader, such as `head`, has had enough
        return status or 141
    if printer.failure:
        note(str(cannot_write(Note("files.standard_output"), printer.failure)), "Error")
        return 2
    return status


def main() -> None:
    # Collecting garbage among the libraries' many objects, on loading and on exit, takes as long
    # as a forecast does.
    gc.set_threshold(200_000)
    logging.getLogger("fadeout").addHandler(LogNotes())
    status = run()
    gc.freeze()
    sys.exit(status)
