"""A judge's replies that are paid for but not stored, in a file beside the campaign's own.

They need a place that no lock can block. docs/reference/outputs.md describes the format.
"""

import json
from collections.abc import Container
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from tsn_cli.campaign.store.transactions import beside
from tsn_cli.errors import InputError, warn
from tsn_cli.formatting import counted

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Reply:
    id: str
    text: str  # as the judge gave it
    answer: float | str | None  # what it means, or None if it made no sense
    is_failure: bool  # it was None or an exception, so only a `map` can read it
    judge: str  # a checksum of the function's source


class KeptReplies:
    def __init__(self, campaign: Path) -> None:
        self.path = beside(campaign, "replies")

    def add(self, reply: Reply) -> None:
        # The line break comes first, so that a line cut short by a kill spoils no other.
        with self.path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps({"format": _FORMAT_VERSION} | asdict(reply)))

    def read(self, pending: Container[str]) -> dict[str, Reply]:
        """The last reply for each item that is still without a label."""
        try:
            lines = self.path.read_bytes().splitlines()
        except FileNotFoundError:
            return {}
        replies = filter(None, map(self._reply, lines))
        return {reply.id: reply for reply in replies if reply.id in pending}

    def clear(self) -> None:
        self.path.unlink(missing_ok=True)

    def warn_if_any(self, pending: Container[str]) -> None:
        if replies := self.read(pending):
            warn(
                f"{self.path}: holds a judge's replies for {counted(len(replies), 'pending item')}"
                ". Call `estimate_mean` again to store them."
            )

    def _reply(self, line: bytes) -> Reply | None:
        fields = None
        with suppress(ValueError):
            fields = json.loads(line)
        if not isinstance(fields, dict):
            return None
        if fields.pop("format", None) == _FORMAT_VERSION:
            with suppress(TypeError):
                return Reply(**fields)
        raise InputError(f"{self.path}: has been edited, or is from a later tsn. Upgrade tsn.")
