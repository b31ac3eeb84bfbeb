"""YAML as plain values, with the line that each came from."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from tsn_cli import limits
from tsn_cli.errors import InputError, OptionError
from tsn_cli.files.decoding import read_text

Key = tuple[str | int, ...]

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_TOO_DEEP = f"nested past the limit of {limits.CONFIG_DEPTH} levels."
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "seq", "map")
}


@dataclass(frozen=True)
class Source:
    """Scalars stay text until the schema says what they are: `007` is a name, `2e3` a number."""

    name: str
    data: Any
    folder: Path = Path()
    lines: Mapping[Key, int] = field(default_factory=dict)

    def error(self, key: Key, problem: str) -> InputError:
        known = next((key[:n] for n in range(len(key), 0, -1) if key[:n] in self.lines), ())
        line = f":{self.lines.get(known, 1)}" if self.lines else ""
        names = ".".join(part for part in key if isinstance(part, str))
        return InputError(f"{self.name}{line}: {names + ': ' if names else ''}{problem}")

    @contextmanager
    def blame(self, *key: str | int) -> Iterator[None]:
        """Place any input error raised inside at this key."""
        try:
            yield
        except InputError as error:
            raise self.error(key, str(error)) from None


class _Options(Source):
    def error(self, key: Key, problem: str) -> InputError:
        return OptionError(str(super().error(key, problem)))


OPTIONS = _Options("option", None)  # flags, or the keywords of a call


def read_source(path: Path) -> Source:
    return parse_source(read_text(path), str(path), path.parent)


def parse_source(text: str, name: str, folder: Path) -> Source:
    text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a")
    try:
        _check_limits(text, name)
        root = yaml.compose(text, Loader=_Loader)
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, name) from None
    lines: dict[Key, int] = {(): 1}
    data = None if root is None else _plain(root, (), lines, Source(name, None, folder, lines))
    return Source(name, data, folder, lines)


def _check_limits(text: str, name: str) -> None:
    """Count from the event stream, before any alias is expanded or any recursion begins."""
    values = 0
    anchored: dict[str | None, tuple[int, int]] = {}  # anchor -> its values and its depth
    opened: list[tuple[str | None, int]] = []
    deepest = [0]
    for event in yaml.parse(text, Loader=_Loader):
        place, depth = f"{name}:{event.start_mark.line + 1 if event.start_mark else 1}", len(opened)
        if isinstance(event, yaml.CollectionStartEvent):
            anchored.pop(event.anchor, None)
            opened.append((event.anchor, values))
            deepest.append(depth := depth + 1)
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            depth = deepest.pop()
            anchored[anchor] = (values - before, depth - len(opened))
        elif isinstance(event, yaml.ScalarEvent):
            anchored[event.anchor] = (1, 0)
            values += 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchored:
                raise InputError(
                    f"{place}: the alias *{event.anchor} has no finished anchor above."
                )
            values += anchored[event.anchor][0]
            depth += anchored[event.anchor][1]
        deepest[-1] = max(deepest[-1], depth)
        if depth > limits.CONFIG_DEPTH:
            raise InputError(f"{place}: {_TOO_DEEP}")
        if values > limits.CONFIG_VALUES:
            raise InputError(
                f"{place}: more than the limit of {limits.CONFIG_VALUES:,} values, once aliases "
                "are expanded. Split the config."
            )


def _plain(node: yaml.Node, key: Key, lines: dict[Key, int], source: Source) -> Any:
    lines.setdefault(key, node.start_mark.line + 1)
    if node.tag not in _PLAIN_TAGS:
        raise source.error(key, f"the tag {node.tag} is not allowed. A config holds plain values.")
    if isinstance(node, yaml.ScalarNode):
        return None if not node.style and node.value in _NULLS else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*key, i), lines, source) for i, item in enumerate(node.value)]
    own: dict[str, Any] = {}
    for name_node, value_node in node.value:
        line = name_node.start_mark.line + 1
        if not isinstance(name_node, yaml.ScalarNode):
            raise InputError(f"{source.name}:{line}: a key must be plain text.")
        name = name_node.value
        first = lines.get((*key, name))
        lines[(*key, name)] = line
        if name in own:
            raise source.error((*key, name), f"repeated key, first on line {first}. Remove one.")
        own[name] = _plain(value_node, (*key, name), lines, source)
    merged = own.pop("<<", [])
    for inherited in merged if isinstance(merged, list) else [merged]:
        if not isinstance(inherited, dict):
            raise source.error((*key, "<<"), "only mappings can be merged.")
        own = inherited | own
    return own


def _syntax_error(error: yaml.YAMLError, text: str, name: str) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        control = re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        return InputError(f"{name}:{line}: a control character. Remove it.")
    lines = [*text.split("\n"), ""]
    line, context = error.problem_mark.line + 1, error.context or ""
    if "nesting" in (error.problem or ""):  # the scanner's own limit, met while it looks ahead
        problem = _TOO_DEEP
    elif re.match(r"[ -]*[\t\u00a0]", lines[line - 1]):
        problem = "a tab or other special space in the indentation. Indent with plain spaces."
    elif spaced := [n for n in (line - 1, line) if ":\u00a0" in lines[n - 1]]:
        line, problem = spaced[0], "a no-break space after the colon. Type a plain space."
    elif error.context_mark and ("flow" in context or "quoted" in context):
        line = error.context_mark.line + 1
        problem = "a bracket or quote opened here is not closed, or a comma is missing."
    elif error.context_mark and "simple key" in context:
        line, problem = error.context_mark.line + 1, "expected `key: value`, with colon and space."
    elif "block" in context or "not allowed" in (error.problem or ""):
        problem = (
            "wrong indent here or on the line above. Keys of one level must line up, and text "
            "that holds ': ' needs quotes."
        )
    else:
        problem = f"not valid YAML: {context} {error.problem}."
    return InputError(f"{name}:{line}: {problem}")
