from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.printing import print_table, tell
from tsn_cli.errors import InputError
from tsn_cli.formatting import DisplayTable, command


def configs(
    copy: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Copy them into this folder, to edit.")
    ] = None,
) -> None:
    """List the configs that come with tsn, or copy them.

    \b
    Example:
      tsn configs --copy my_configs
    """
    from tsn_cli.config.shipped import shipped_configs
    from tsn_cli.files.writing import write_atomically
    from tsn_cli.settings.source import read_source

    shipped = shipped_configs()
    if copy is None:
        rows = [[name, read_source(path).data["title"]] for name, path in shipped.items()]
        print_table(DisplayTable("", ["name", "study"], rows, text_columns=2))
        return
    copies = {copy / path.name: path.read_bytes() for path in shipped.values()}
    for target, content in copies.items():
        if target.exists() and target.read_bytes() != content:
            raise InputError(f"{target}: would overwrite your changes. Copy into another folder.")
    for target, content in copies.items():
        write_atomically(target, content)
        print(target)
    tell(f"Next: edit one, then {command('run', copy / 'bounded_loss.yaml')}")
