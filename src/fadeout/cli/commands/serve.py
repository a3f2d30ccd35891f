"""`fadeout serve`."""

from collections.abc import Callable
from typing import Annotated

import typer

from fadeout.cli.headings import COMMON, headings
from fadeout.cli.options import option


def serve_command(start: Callable[[int, bool], None]) -> Callable[..., None]:
    """The command, given what starts the page: `start(port, browser)`."""

    @headings({COMMON: "port no_browser"})
    def serve(
        port: Annotated[
            int, option("N", "Where to listen. Default: 0, which picks a free one.")
        ] = 0,
        no_browser: Annotated[
            bool, typer.Option("--no-browser", help="Print the address, and open nothing.")
        ] = False,
    ) -> None:
        """Open a page for forecasting from a spreadsheet. The data stay on this computer.

        \b
        Example:
          fadeout serve
        """
        start(port, not no_browser)

    return serve
