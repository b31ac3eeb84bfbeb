"""Self-contained HTML pages."""

import base64
from dataclasses import dataclass
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tsn_cli.version import __version__


@dataclass(frozen=True)
class Picture:
    caption: str
    png: bytes

    @property
    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()

    @property
    def width(self) -> int:
        """In CSS pixels, such that text is the same size in every figure."""
        return int.from_bytes(self.png[16:20]) * 3 // 5


def render_page(template: str, **content: Any) -> str:
    environment = Environment(
        loader=PackageLoader("tsn_cli.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(version=__version__, **content)
