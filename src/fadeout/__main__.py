"""The program: it joins `fadeout serve` to the page, which runs the other commands."""

from fadeout.cli.commands.serve import serve_command
from fadeout.cli.main import add_command, main


def _start_page(port: int, browser: bool) -> None:
    from fadeout.web import server  # only now, so that the help needs no numerical library

    server.serve(port, browser)


add_command(serve_command(_start_page), place=1)

if __name__ == "__main__":
    main()
