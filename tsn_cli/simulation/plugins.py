"""Loading `--plugin` files. Their text travels with the work, so workers need no shared disk."""

import sys
import threading
import types
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tsn_cli.errors import InputError
from tsn_cli.files.checksums import checksum
from tsn_cli.files.decoding import read_text
from tsn_cli.sampling.methods.base import Method
from tsn_cli.sampling.methods.custom import is_rule, method_from_rule, plugin_failure
from tsn_cli.sampling.methods.registry import METHODS

# The built-in methods of 1.0.0. A rule may have the name of a later one, and then takes its place.
_RESERVED = (
    *("oracle", "equal", "proportional", "two_stage"),
    *("plugin_greedy", "h_clip_ogd", "ts_neyman", "guided"),
)

_loading = threading.Lock()


@dataclass(frozen=True)
class Plugin:
    filename: str
    code: str

    @property
    def sha256(self) -> str:
        return checksum(self.code.encode())


def read_plugin(path: Path) -> Plugin:
    return Plugin(str(path), read_text(path))


@cache
def available_methods(plugins: tuple[Plugin, ...]) -> dict[str, type[Method]]:
    rules: dict[str, type[Method]] = {}
    for plugin in plugins:
        for name, method in _rules(plugin).items():
            if name in _RESERVED or rules.setdefault(name, method) is not method:
                raise InputError(
                    f"{plugin.filename}: there is already a method {name!r}. Rename it."
                )
    return METHODS | rules


def _rules(plugin: Plugin) -> dict[str, type[Method]]:
    module = types.ModuleType(f"tsn_plugin_{plugin.sha256[:16]}")
    module.__file__ = plugin.filename
    with _loading:  # a Dask worker runs blocks in threads
        sys.modules[module.__name__] = module
        try:
            exec(compile(plugin.code, plugin.filename, "exec"), module.__dict__)
        except (Exception, SystemExit) as error:
            raise plugin_failure(plugin.filename, error) from None
    functions = [value for value in vars(module).values() if is_rule(value)]
    if not functions:
        raise InputError(f"{plugin.filename}: no rule found. Mark a function with @tsn_cli.rule.")
    return {function.__name__: method_from_rule(function) for function in functions}
