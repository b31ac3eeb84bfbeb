"""A campaign's document as Markdown and as LaTeX."""

from tsn_cli.formatting import DisplayTable
from tsn_cli.report.campaign.document import Document
from tsn_cli.report.plots.drawings import Drawing
from tsn_cli.report.tables.markup import UNICODE_MACRO, latex, latex_text, markdown, markdown_text

_PREAMBLE = rf"""\documentclass{{article}}
\usepackage[margin=25mm]{{geometry}}
\usepackage{{booktabs,graphicx,lmodern}}
\ifdefined\Umathchar\else\usepackage[T1]{{fontenc}}\fi
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{1ex}}
{UNICODE_MACRO}
\newcommand{{\tsnfit}}[1]{{\resizebox{{\ifdim\width>\linewidth\linewidth\else\width\fi}}{{!}}{{#1}}}}
\begin{{document}}"""
_ROWS_ON_A_PAGE = 40


def as_markdown(document: Document) -> str:
    text = markdown_text
    blocks = [
        f"# {text(document.title)}",
        *(f"**{text(line)}**" for line in document.headlines),
        *(f"> Warning: {text(line)}" for line in document.warnings),
        "\n".join(f"- {text(line)}" for line in document.details),
        *(markdown(table).rstrip() for table in document.tables),
        *map(text, document.table_notes),
        *(
            f"![{figure.stem.name}]({figure.file('png').name})\n\n{text(figure.caption)}"
            for figure in document.figures
        ),
        "## Methods",
        text(document.methods),
        *map(text, document.references),
    ]
    return "\n\n".join(blocks) + "\n"


def as_latex(document: Document) -> str:
    text = latex_text
    items = "".join(f"\\item {text(line)}\n" for line in document.details)
    blocks = [
        _PREAMBLE,
        rf"\section*{{{text(document.title)}}}",
        *(rf"\textbf{{{text(line)}}}" for line in document.headlines),
        *(rf"\emph{{Warning:}} {text(line)}" for line in document.warnings),
        f"\\begin{{itemize}}\n{items}\\end{{itemize}}",
        *(piece for table in document.tables for piece in _table_in_pieces(table)),
        *map(text, document.table_notes),
        *map(_figure, document.figures),
        r"\subsection*{Methods}",
        text(document.methods),
        *map(text, document.references),
        r"\end{document}",
    ]
    return "\n\n".join(blocks) + "\n"


def _table_in_pieces(table: DisplayTable) -> list[str]:
    """A table that is shrunk to the page's width cannot run over its end."""
    pieces = []
    for first in range(0, len(table.rows), _ROWS_ON_A_PAGE):
        piece = table._replace(rows=table.rows[first : first + _ROWS_ON_A_PAGE])
        pieces.append(_captioned(table.caption + " (Continued.)" * bool(first), latex(piece)))
    return pieces


def _figure(figure: Drawing) -> str:
    return _captioned(figure.caption, f"\\includegraphics{{{figure.file('pdf').name}}}\n")


def _captioned(caption: str, content: str) -> str:
    return (
        f"\\medskip\\begin{{minipage}}{{\\linewidth}}\n{latex_text(caption)}\\par\\smallskip\n"
        f"\\tsnfit{{%\n{content}}}\n\\end{{minipage}}"
    )
