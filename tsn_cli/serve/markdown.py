"""Markdown as a tree of tags and text, from which the page builds its elements.

No HTML is ever made, and the tree has no place for an address. So nothing in a text can run, or
be fetched.
"""

from typing import Any

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from tsn_cli.serve.formulas import keep_formulas

Node = str | list[Any]  # text, or a tag followed by its children

_MOST_CHARACTERS = 30_000  # a longer text would keep the labeller waiting
_PLAIN = {
    "root",
    "paragraph",
    "inline",
    "text",
    "text_special",
    "softbreak",
    "hardbreak",
    "code_block",
}
# Entities and links by reference are off, since they make text disappear. Without `text_join`, an
# escaped character keeps its backslash, which a path or a formula needs.
_PARSER = MarkdownIt("js-default", {"html": False}).disable(["entity", "reference", "text_join"])
_PARSER.use(keep_formulas)


def text_block(source: str) -> dict[str, Any]:
    """It has no tree if the text has no markup, or if rendering it would hide any of it."""
    block = {"source": source, "tree": None}
    if len(source) > _MOST_CHARACTERS:
        return block
    root = SyntaxTreeNode(_PARSER.parse(source))
    if all(node.type in _PLAIN for node in root.walk()):
        return block
    tree = _children(root)
    shown = sum(_letters(node) for node in tree)
    return block | {"tree": tree} if shown >= max(_letters(source), 1) else block


def _children(parent: SyntaxTreeNode) -> list[Node]:
    return [node for child in parent.children for node in _nodes(child)]


def _nodes(node: SyntaxTreeNode) -> list[Node]:
    match node.type:
        case "text":
            return [node.content] if node.content else []
        case "text_special":
            return [node.markup]
        case "em" | "strong" if _is_likelier_code(node):
            return [node.markup, *_children(node), node.markup]
        case "softbreak" | "hardbreak":
            return [["br"]]
        case "code_inline":
            return [["code", node.content]]
        case "fence" | "code_block":
            language = [["small", node.info]] if node.info.strip() else []
            return [["pre", *language, ["code", node.content]]]
        case "link" | "image":
            return _link_as_text(node)
        case "list_item":  # with the number as it is written, since that may be what is judged
            return [
                ["li", ["span", f"{node.info}." if node.info else "•"], ["div", *_children(node)]]
            ]
    if node.type == "inline" or node.hidden:
        return _children(node)
    return [[node.tag, *_children(node)]]


def _is_likelier_code(emphasis: SyntaxTreeNode) -> bool:
    """As in `2*3*4` and `__init__`, which would mean something else without their marks."""
    before, after = emphasis.previous_sibling, emphasis.next_sibling
    if emphasis.markup == "__" and len(emphasis.children) == 1:
        return emphasis.children[0].content.isidentifier()
    neighbours = [_plain_text(before)[-1:], _plain_text(after)[:1]]
    return any(each.isalnum() and each.isascii() for each in neighbours) or neighbours == [")", "("]


def _plain_text(node: SyntaxTreeNode | None) -> str:
    return node.content if node and node.type == "text" else ""


def _link_as_text(node: SyntaxTreeNode) -> list[Node]:
    if node.markup == "autolink":
        return [["u", *_children(node)]]
    kind = "image: " * (node.type == "image")
    address = _PARSER.normalizeLinkText(str(node.attrs.get("href") or node.attrs.get("src", "")))
    details = f"{kind}{address} {node.attrs.get('title', '')}".strip()
    return [["u", *_children(node)], ["small", f" ({details})"]]


def _letters(node: Node) -> int:
    """How many letters and digits it shows."""
    return sum(map(str.isalnum, node)) if isinstance(node, str) else sum(map(_letters, node[1:]))
