"""`fadeout example`."""

from pathlib import Path
from typing import Annotated

import typer

from fadeout.cli.headings import COMMON, headings
from fadeout.cli.streams import note
from fadeout.core.errors import InputError
from fadeout.core.files import check_csv_name, written_whole
from fadeout.data.example import CHAINS_CREDIT, CREDIT, example_chains_csv, example_csv


@headings({COMMON: "chains"})
def example(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Default: standard output.")
    ] = None,
    chains: Annotated[
        bool, typer.Option("--chains", help="An invented line list of who infected whom instead.")
    ] = False,
) -> None:
    """Write out the example: Ebola onsets in Équateur, 2018.

    \b
    Example:
      fadeout example onsets.csv
    """
    text = example_chains_csv() if chains else example_csv()
    if file is None:
        print(text, end="")
    elif file.is_file() and file.read_bytes() != text.encode():
        raise InputError(f"{file} holds other data. Choose another name, or remove it first.")
    elif file.suffix.lower() in (".tsv", ".gz"):
        raise InputError(f"The example is plain CSV, so it cannot be {file}. End its name in .csv.")
    else:
        check_csv_name(file)
        with written_whole(file) as draft:
            draft.write_bytes(text.encode())
    note(CHAINS_CREDIT if chains else CREDIT)
