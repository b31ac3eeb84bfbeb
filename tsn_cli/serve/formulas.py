"""Rules that keep LaTeX as it is written, since Markdown would take its marks for its own."""

import re

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline

# As in Pandoc, a dollar that has a space inside it or a digit after it is a price.
_INLINE = re.compile(
    r"\$\$[^$]+\$\$|\$(?!\s)[^$\n`]+(?<!\s)\$(?!\d)|\\\(.{1,500}?\\\)|\\\[.{1,500}?\\\]"
)
_CLOSING_MARKS = {"$$": "$$", "\\[": "\\]"}


def keep_formulas(parser: MarkdownIt) -> None:
    parser.inline.ruler.before("escape", "formula", _inline_formula)
    parser.block.ruler.before("fence", "formula", _displayed_formula, {"alt": ["paragraph"]})


def _inline_formula(state: StateInline, silent: bool) -> bool:
    found = _INLINE.match(state.src, state.pos, state.posMax)
    if found is None:
        return False
    if not silent:
        state.pending += found[0]
    state.pos = found.end()
    return True


def _displayed_formula(state: StateBlock, first: int, end: int, silent: bool) -> bool:
    """It starts a line, and ends a later one with no blank line between."""

    def line(number: int) -> str:
        return state.src[state.bMarks[number] : state.eMarks[number]].strip()

    opening = line(first)
    closing = _CLOSING_MARKS.get(opening[:2])
    if closing is None or closing in opening[2:]:
        return False
    for last in range(first + 1, end):
        if state.isEmpty(last) or line(last).endswith(closing):
            break
    else:
        return False
    if state.isEmpty(last):
        return False
    if not silent:
        token = state.push("code_block", "code", 0)
        token.content = state.getLines(first, last + 1, state.blkIndent, keepLastLF=False)
        state.line = last + 1
    return True
