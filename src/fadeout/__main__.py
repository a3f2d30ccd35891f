"""`python -m fadeout` runs the command."""

from fadeout.cli.main import main

main()
