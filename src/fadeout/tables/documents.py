"""Tables for reading: Markdown, LaTeX and, for notebooks, HTML."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from html import escape

from fadeout.errors import LimitError
from fadeout.tables.cell import Cell
from fadeout.tables.formats import Provenance, credit
from fadeout.tables.layout import caption, failures, lay_out, methods

_NOTEBOOK_ROWS = 60
_LATEX_LINE = 100
"""Characters across a page in the small font."""
_LATEX_EMS = 0.54
"""The width of a character, with a little to spare."""
_LATEX_MAX_VALUE = 5000
"""A table's row cannot break across pages."""
_LATEX_SIGNS = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # \\ would read them as its own arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "`": r"\`{}",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "−": "$-$",
    "–": "--",
    "×": r"$\times$",
    "∞": r"$\infty$",
    "→": r"$\to$",
    "√": r"$\surd$",
}
_LATEX_GREEK = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_LATEX_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u030b": "H",
    "\u030c": "v",
}


def _remarks(cells: Sequence[Cell], provenance: Provenance) -> list[str]:
    """The paragraphs that go with a table."""
    how = " ".join(filter(None, [caption(cells), methods(cells), credit()]))
    return list(filter(None, [provenance["spec"].get("description"), how, *failures(cells)]))


def markdown(cells: Sequence[Cell], provenance: Provenance) -> str:
    layout, title = lay_out(cells), provenance["spec"].get("title")
    header, *rows = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in (layout.header, *layout.texts())]
    body = "\n".join([header, "|" + "---|" * len(layout.header), *rows])
    heading = [f"# {markdown_text(title)}"] if title else []
    return "\n\n".join([*heading, body, *map(markdown_text, _remarks(cells, provenance))]) + "\n"


def markdown_text(text: str) -> str:
    flat = escape(" ".join(text.split()), quote=False).replace("$", "&#36;").replace("~", "&#126;")
    return re.sub(r"([\\`*_\[\]|]|(?<!&)#)", r"\\\1", flat)


def html(cells: Sequence[Cell], provenance: Provenance) -> str:
    layout = lay_out(cells)
    rows = layout.texts()
    if len(rows) > _NOTEBOOK_ROWS:
        rows = [*rows[: _NOTEBOOK_ROWS // 2], ["…"] * len(layout.header), *rows[-_NOTEBOOK_ROWS // 2 :]]
    remarks = _remarks(cells, provenance)[:_NOTEBOOK_ROWS]
    return html_table(provenance["spec"].get("title", ""), layout.header, rows, remarks)


def html_table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], remarks: Sequence[str]) -> str:
    def line(tag: str, texts: Sequence[str]) -> str:
        style = "text-align:left;overflow-wrap:anywhere"
        return "<tr>" + "".join(f'<{tag} style="{style}">{escape(text)}</{tag}>' for text in texts) + "</tr>"

    named = f"<caption>{escape(title)}</caption>" if title else ""
    body = "".join(line("td", row) for row in rows)
    table = f"<table>{named}<thead>{line('th', header)}</thead><tbody>{body}</tbody></table>" if rows else ""
    paragraphs = "".join(f"<p>{escape(remark)}</p>" for remark in remarks)
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{paragraphs}</div>'


def latex(cells: Sequence[Cell], provenance: Provenance) -> str:
    """A whole document. The part between the two comments can be pasted into a paper."""
    layout, title = lay_out(cells), provenance["spec"].get("title")
    rows = [layout.header, *layout.texts()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    limit = _wrapping_width(widths)
    if max(widths) > _LATEX_MAX_VALUE * limit // _LATEX_LINE:
        raise LimitError("a value is too long for a LaTeX page; ask for fewer digits or fewer quantities")
    wrapped = rf">{{\raggedright\arraybackslash}}p{{{limit * _LATEX_EMS:.1f}em}}"
    header, *body = [
        " & ".join(_latex_text(text, breakable=width > limit) for text, width in zip(row, widths, strict=True)) + r" \\"
        for row in rows
    ]
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=15mm]{geometry}",
        r"\usepackage{array,booktabs,longtable}",
        r"\begin{document}",
        *([rf"\section*{{{_latex_text(title)}}}"] if title else []),
        *(rf"\noindent {_latex_text(remark)}\par" for remark in _remarks(cells, provenance)),
        "% The table begins.",
        r"{\small\ttfamily",
        rf"\begin{{longtable}}{{@{{}}{''.join(wrapped if width > limit else 'l' for width in widths)}@{{}}}}",
        # Sets the widths at once. Otherwise the header lines up with its columns only on LaTeX's second run.
        " & ".join(rf"\hspace*{{{min(width, limit) * _LATEX_EMS:.1f}em}}" for width in widths) + r" \kill",
        *(r"\toprule", header, r"\midrule", r"\endhead", r"\bottomrule", r"\endfoot"),
        ("\n\\addlinespace\n" if max(widths) > limit else "\n").join(body),
        r"\end{longtable}}",
        "% The table ends.",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _wrapping_width(widths: Sequence[int]) -> int:
    """The most characters that a column may have if all are to fit across the page."""
    fitting = (w for w in range(_LATEX_LINE, 4, -1) if sum(min(width, w) + 3 for width in widths) <= _LATEX_LINE + 3)
    return next(fitting, 4)


def _latex_text(text: str, breakable: bool = False) -> str:
    flat = unicodedata.normalize("NFC", " ".join(text.split()))
    # An exponent stays on one line, or e-112 could be read as e-1.
    pieces = re.findall(r"e[-+][0-9]{1,9}|(?:(?!e[-+][0-9]).){1,5}", flat) if breakable else [flat]
    return r"\allowbreak{}".join("".join(map(_latex_sign, piece)) for piece in pieces)


def _latex_sign(character: str) -> str:
    """ASCII that any LaTeX can set."""
    if character in _LATEX_SIGNS or " " <= character <= "~":
        return _LATEX_SIGNS.get(character, character)
    name = unicodedata.name(character, "").lower().replace("lamda", "lambda").removeprefix("greek small letter ")
    if name in _LATEX_GREEK.split():
        return rf"$\{name}$"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _LATEX_ACCENTS:
        return rf"\{_LATEX_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"
