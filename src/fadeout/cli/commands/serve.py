"""`fadeout serve`."""

from importlib import import_module
from typing import Annotated

import typer

from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import option


@headings({COMMON: "port no_browser"})
def serve(
    port: Annotated[int, option("N", "Where to listen. Default: 0, which picks a free one.")] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, and open nothing.")
    ] = False,
) -> None:
    """Open a page for forecasting from a spreadsheet. The data stay on this computer.

    \b
    Example:
      fadeout serve
    """
    # The page stands on the commands, so it is loaded by name, and only now.
    import_module("fadeout.web.server").serve(port, browser=not no_browser)
