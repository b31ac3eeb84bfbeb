"""One table as CSV, Markdown and booktabs LaTeX, with users' text kept as text."""

import re
import unicodedata
from pathlib import Path

from tsn_cli.files.spreadsheet_text import csv_text
from tsn_cli.formatting import DisplayTable

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_COMMON_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßœłšžčćńśźżřěğş"
_BEYOND_PDFTEX = re.compile(f"[^ -~{_COMMON_LETTERS}{_COMMON_LETTERS.upper()}]+")
# pdfLaTeX stops at a character it has no font for, so it gets the code points instead.
UNICODE_MACRO = r"\providecommand{\tsntext}[2]{\ifdefined\Umathchar#1\else#2\fi}"


def table_files(folder: Path, tables: list[DisplayTable]) -> dict[Path, bytes]:
    files: dict[Path, bytes] = {}
    for table in tables:
        forms = {
            "csv": csv_text(table.header, table.rows),
            "md": markdown(table),
            "tex": latex(table),
        }
        files |= {folder / f"{table.stem}.{kind}": text.encode() for kind, text in forms.items()}
    return files


def markdown(table: DisplayTable) -> str:
    rule = ["---" if i < table.text_columns else "---:" for i in range(len(table.header))]
    header, *rows = [[markdown_text(cell) for cell in row] for row in (table.header, *table.rows)]
    lines = [f"| {' | '.join(row)} |\n" for row in (header, rule, *rows)]
    return f"{markdown_text(table.caption)}\n\n{''.join(lines)}"


def latex(table: DisplayTable) -> str:
    """A tabular to put inside a table of one's own; it needs the booktabs package."""
    alignment = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    header, *rows = [
        " & ".join(map(latex_text, row)) + r" \\" for row in (table.header, *table.rows)
    ]
    body = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", header, r"\midrule", *rows]
    macro = [UNICODE_MACRO] if any(r"\tsntext{" in line for line in body) else []
    lines = [f"% {latex_text(table.caption)}", *macro, *body, r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


def one_line(text: str) -> str:
    breaks = ("Cc", "Zl", "Zp")
    return "".join(" " if unicodedata.category(c) in breaks else c for c in text)


def markdown_text(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", one_line(text))
    text = re.sub(r"(?i)(?=://)|(?<=www)(?=\.)", r"\\", text)  # or an address would become a link
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def latex_text(text: str) -> str:
    def with_fallback(match: re.Match[str]) -> str:
        points = " ".join(f"U+{ord(character):04X}" for character in match[0])
        return rf"\tsntext{{{match[0]}}}{{{points}}}"

    escaped = "".join(_LATEX.get(character, character) for character in one_line(text))
    return _BEYOND_PDFTEX.sub(with_fallback, escaped.replace("--", "-{}-"))
