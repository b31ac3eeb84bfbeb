from pathlib import Path
from typing import Annotated

import typer

from tsn_cli.cli.options import Database, column
from tsn_cli.cli.printing import tell
from tsn_cli.errors import listing
from tsn_cli.formatting import command


def serve(
    db: Database,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="[default: 8765, or any that is free]")
    ] = None,
    show: Annotated[
        list[str] | None,
        column("Show only this. Repeatable.  [default: all but what a model thinks]"),
    ] = None,
    image: Annotated[str | None, column("Each item's image: a file inside --media.")] = None,
    media: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of the images.")
    ] = None,
) -> None:
    """Label the whole campaign in a browser, one key for each item.

    \b
    Example:
      tsn campaign serve eval.db --show text
    """
    from tsn_cli.campaign.store.transactions import warn_if_log_is_in_use
    from tsn_cli.serve.server import Server

    server = Server(db, port, show or [], image, media)
    shown = [field.name for field in (server.view.image, *server.view.fields) if field]
    hidden = f" Hiding {listing(server.view.hidden)}." * bool(server.view.hidden)
    tell(f"Showing {listing(shown, 20)}.{hidden}" + " Choose with --show." * (not show))
    tell("Open this link. Each label is saved as it is given, so Ctrl-C is safe at any time.")
    print(server.link, flush=True)
    server.run()
    warn_if_log_is_in_use(db)
    tell(f"\nStopped. Next: {command('report', db)}")
