"""Commands that refuse an option given twice, where Typer would keep the last in silence."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

import typer
from typer.core import TyperCommand, TyperOption

from tsn_cli.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, times in Counter(given).items():
            takes_one = isinstance(option, TyperOption) and not (option.multiple or option.is_flag)
            if takes_one and times > 1 and not ctx.resilient_parsing:
                raise InputError(f"{option.opts[0]}: is given more than once. Keep one.")
        return super().parse_args(ctx, args)


class App(typer.Typer):
    def command(self, name: str | None = None, **options: Any) -> Callable[[Function], Function]:
        options.setdefault("cls", Command)
        return super().command(name, **options)
