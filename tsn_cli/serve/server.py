"""Setting the page up, and listening for it."""

import logging
import secrets
import socket
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from waitress.server import create_server

from tsn_cli.campaign.giveaways.finding import ROWS_CHECKED
from tsn_cli.campaign.scale import Scale
from tsn_cli.campaign.store.ledger import open_ledger
from tsn_cli.campaign.store.plan import Item
from tsn_cli.errors import RunError, quoted, warn
from tsn_cli.files.words import renames_its_own_words
from tsn_cli.serve import guards
from tsn_cli.serve.desk import Desk
from tsn_cli.serve.media import image_file
from tsn_cli.serve.view import Field, View
from tsn_cli.serve.web import web_app
from tsn_cli.settings.source import OPTIONS

_LOOPBACK = "127.0.0.1"
_USUAL_PORT = 8765


class Server:
    """Once made, it holds its port, so its link works before `run` has begun."""

    def __init__(
        self, db: Path, port: int | None, show: Sequence[str], image: str | None, media: Path | None
    ) -> None:
        with open_ledger(db) as ledger:
            plan, items = ledger.plan, ledger.some_items(ROWS_CHECKED)
        self.view = View.of(plan, items, show, image)
        _check_media(self.view.image, media, items)
        if renames_its_own_words(plan.map):
            warn("This campaign's --map recodes labels. The page stores each as given, unmapped.")
        if plan.binary and not (plan.asks_for_classes or Scale(plan).meanings_of_0_and_1):
            warn(
                "Nothing tells the labeller what 0 and 1 mean. Start a campaign with --ask and a "
                "question for yes or no, or with words, as in --map fail=1 --map pass=0."
            )
        token = secrets.token_hex(16)
        self._app = web_app(Desk(db.absolute(), self.view), token, media)
        self._socket = _listening(port)
        self.link = f"http://{_LOOPBACK}:{self._socket.getsockname()[1]}/{token}/"

    def run(self) -> None:
        """Until Ctrl-C."""
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # requests do take turns
        create_server(
            self._app, sockets=[self._socket], max_request_body_size=guards.BODY_BYTES
        ).run()


def _check_media(image: Field | None, media: Path | None, items: Sequence[Item]) -> None:
    if image is None and media is None:
        return
    if image is None:
        raise OPTIONS.error(("media",), "name the column of file names with `image`.")
    if media is None:
        raise OPTIONS.error(("image",), "name the folder that holds the files with `media`.")
    if not media.is_dir():
        raise OPTIONS.error(("media",), f"{media} is not a folder.")
    names = [image.text(item) for item in items]
    if missing := [name for name in names if not image_file(media, name)]:
        problem = (
            f"{len(missing):,} of the {len(names):,} items checked have no image inside {media}, "
            f"such as {quoted(missing[0])}. Links that lead out of it are not followed."
        )
        if len(missing) == len(names):
            raise OPTIONS.error(("media",), problem)
        warn(problem)


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((_LOOPBACK, _USUAL_PORT))
    try:
        return socket.create_server((_LOOPBACK, port or 0))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise RunError(f"port {port} cannot be used ({cause}). Choose another --port.") from None
