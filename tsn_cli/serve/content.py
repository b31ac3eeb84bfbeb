"""An item's values as the page lays them out: texts and chats, alone or side by side."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeGuard

from tsn_cli.files.cells import cell_text
from tsn_cli.serve.markdown import text_block

Part = dict[str, Any]  # a name, and its blocks of text. A block of a chat has a `role` too

_INDENT = "   "
_ROLE_AND_CONTENT = [("role", "content"), ("from", "value"), ("role", "parts")]
_TWINS = [
    ("a", "b"),
    ("1", "2"),
    ("0", "1"),
    ("left", "right"),
    ("old", "new"),
    ("first", "second"),
]
_LONG = 200  # characters
_EMBEDDED_FILE = re.compile(r"(data:[\w/+.-]+;base64,)[\w+/=]{100,}")


def rows_of(fields: Sequence[tuple[str, list[object]]]) -> list[list[Part]]:
    """Each row holds one part, or two answers that are to be compared."""
    parts = [part for name, values in fields for part in _parts(name, values) if part["blocks"]]
    rows = []
    while parts:
        first = parts.pop(0)
        twin = next((part for part in parts if _are_twins(first["name"], part["name"])), None)
        if twin:
            parts.remove(twin)
        rows.append([first, twin] if twin else [first])
    if len(rows) >= 2 and all(len(row) == 1 and _is_a_long_text(row[0]) for row in rows[-2:]):
        rows[-2:] = [rows[-2] + rows[-1]]
    return rows


def holds_a_chat(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(holds_a_chat, value.values()))
    return _is_a_chat(value)


def outline(value: object) -> str:
    """Lists and objects as indented lines, which read better than JSON's quotes and escapes."""
    return "\n".join(_lines(value))


def _parts(name: str, values: list[object]) -> Iterator[Part]:
    value = values[0] if len(values) == 1 else values
    chat = [value] if _role_and_content(value) else value
    if _is_a_chat(chat):
        yield {"name": name, "blocks": [_turn(message) for message in chat]}
    elif isinstance(value, dict) and holds_a_chat(value):
        for key, inner in value.items():
            yield from _parts(f"{name}.{key}", [inner])
    elif _are_two_answers(value):
        for place, inner in enumerate(value):
            yield from _parts(f"{name}.{place}", [inner])
    else:
        yield {"name": name, "blocks": [_block(each) for each in values if outline(each).strip()]}


def _is_a_chat(value: object) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(value, list) and bool(value) and all(map(_role_and_content, value))


def _role_and_content(message: object) -> tuple[str, str] | None:
    """The keys under which a message has them. A call of a tool may have no content."""
    if not isinstance(message, dict):
        return None
    keys = {*message, "content"} if "tool_calls" in message else message
    return next((pair for pair in _ROLE_AND_CONTENT if pair[0] in keys and pair[1] in keys), None)


def _turn(message: dict[str, Any]) -> dict[str, Any]:
    """Whatever else a message holds, such as a call of a tool, follows its text."""
    role, content = _role_and_content(message) or ("", "")
    pieces = message.get(content)
    texts = [_text_of(piece) for piece in (pieces if isinstance(pieces, list) else [pieces])]
    others = {k: v for k, v in message.items() if k not in (role, content) and v not in (None, [])}
    more = outline(others) if others else ""
    return text_block("\n\n".join(texts)) | {"role": cell_text(message[role]), "more": more}


def _text_of(piece: object) -> str:
    if isinstance(piece, dict) and piece.keys() - {"type"} == {"text"}:
        return cell_text(piece["text"])
    return _EMBEDDED_FILE.sub(r"\1…", outline(piece))


def _block(value: object) -> dict[str, Any]:
    return text_block(value) if isinstance(value, str) else {"source": outline(value), "tree": None}


def _are_two_answers(value: object) -> TypeGuard[list[object]]:
    if not (isinstance(value, list) and len(value) == 2):
        return False
    are_texts = all(isinstance(each, str) for each in value) and max(map(len, value)) >= _LONG
    return are_texts or all(map(_is_a_chat, value))


def _are_twins(*names: str) -> bool:
    """As `answer_a` and `answer_b` are, and `old` and `new`."""
    first, second = (re.findall(r"[A-Z]?[a-z]+|[A-Z]|\d+", name) for name in names)
    if len(first) != len(second):
        return False
    differences = [(a.lower(), b.lower()) for a, b in zip(first, second, strict=True) if a != b]
    return len(differences) == 1 and (differences[0] in _TWINS or differences[0][::-1] in _TWINS)


def _is_a_long_text(part: Part) -> bool:
    blocks = part["blocks"]
    return len(blocks) == 1 and len(blocks[0]["source"]) >= _LONG


def _lines(value: object) -> list[str]:
    if isinstance(value, dict) and value:
        parts = [
            (f"{key}:", _lines(item), isinstance(item, dict | list)) for key, item in value.items()
        ]
    elif isinstance(value, list) and value:
        parts = [("•", _lines(item), False) for item in value]
    else:
        return cell_text(value).split("\n")
    lines = []
    for heading, (first, *rest), starts_below in parts:
        lines += [heading, _INDENT + first] if starts_below else [f"{heading} {first}"]
        lines += [_INDENT + line for line in rest]
    return lines
