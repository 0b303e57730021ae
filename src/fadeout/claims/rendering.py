"""Findings as text, Markdown, JSON and CSV. What a user wrote stays text in each."""

from __future__ import annotations

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from fadeout.claims.claim import Claim
from fadeout.claims.findings import STATUS, Finding, Step, counted, point_text
from fadeout.errors import InputError

REPORT_VERSION = 1

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "<span>$</span>", "~": "&#126;", "|": "&#124;"}
_ENTITIES |= {"[": "&#91;", "]": "&#93;"}  # with a backslash they would open a formula


class Entry(NamedTuple):
    claim: Claim
    finding: Finding

    @property
    def as_expected(self) -> bool:
        verdict, expect = self.finding.verdict, self.claim.expect
        if expect is None or verdict == "skipped":
            return STATUS[verdict] == 0
        return verdict == expect or (verdict, expect) == ("proved", "agrees")


class Section(NamedTuple):
    title: str
    entries: tuple[Entry, ...]


def renderer(format: str) -> Callable[[Sequence[Section]], str]:
    renderers = {"text": report_text, "markdown": report_markdown, "md": report_markdown, "json": report_json}
    if str(format).lower() not in renderers:
        raise InputError(f"a report is text, markdown or json, not {str(format)[:40]!r}")
    return renderers[str(format).lower()]


def summary(entries: Sequence[Entry]) -> str:
    counts = Counter(entry.finding.verdict for entry in entries)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in STATUS if verdict in counts)  # type: ignore[index]
    surprises = [entry.claim.id for entry in entries if not entry.as_expected]
    if not any(entry.claim.expect for entry in entries):
        return f"{counted(len(entries), 'claim')}: {tally}."
    ending = f"Not as expected: {', '.join(surprises)}." if surprises else "Every verdict is the expected one."
    return f"{counted(len(entries), 'claim')}: {tally}. {ending}"


def _remark(entry: Entry) -> str:
    expected = entry.claim.expect and (not entry.as_expected or entry.finding.verdict == "skipped")
    return f" (expected: {entry.claim.expect})" if expected else ""


def _table(steps: Sequence[Step]) -> list[list[str]]:
    names = list(dict.fromkeys(name for step in steps for name in step.point))
    rows = [[*(step.point.get(name, "") for name in names), step.left, step.right, step.gap] for step in steps]
    return [[*names, "left", "right", "gap"], *rows]


def plain(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def report_text(sections: Sequence[Section]) -> str:
    lines = []
    for section in sections:
        lines += [section.title, ""]
        for entry in section.entries:
            claim, finding = entry
            about = [claim.source, claim.corrects and f"corrects {claim.corrects}"]
            notes = "; ".join(filter(None, about))
            lines.append(f"{finding.verdict:<12}{claim.id}{notes and f' [{notes}]'}{_remark(entry)}")
            assuming = " and ".join(claim.written["assuming"])
            body = [claim.statement + (f", assuming {assuming}" if assuming else ""), finding.detail]
            if finding.convergence:
                table = _table(finding.convergence)
                widths = [max(map(len, column)) for column in zip(*table, strict=True)]
                body += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
            lines += [" " * 12 + line for line in body]
        lines.append("")
    lines.append(summary([entry for section in sections for entry in section.entries]))
    return "".join(plain(line) + "\n" for line in lines)


def _escaped(text: str) -> str:
    marked = re.sub(r"[\\`*_#]|^[-+]|(?<=^\d)[.)]", r"\\\g<0>", plain(text))
    return "".join(_ENTITIES.get(character, character) for character in marked)


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{plain(text)}{fence}" if len(fence) == 1 else f"{fence} {plain(text)} {fence}"


def finding_markdown(finding: Finding, remark: str = "") -> str:
    lines = [f"**{finding.verdict.capitalize()}**{remark}: {_escaped(finding.detail)}."]
    if finding.convergence:
        header, *rows = ([_escaped(cell) for cell in row] for row in _table(finding.convergence))
        lines += ["", *(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))]
    return "\n".join(lines)


def _entry_markdown(entry: Entry) -> Iterator[str]:
    claim = entry.claim
    yield f"### {_escaped(claim.id)}"
    about = [claim.source and f"*{_escaped(claim.source)}.*", _escaped(claim.says)]
    if claim.corrects:
        about.append(f"This corrects {_code(claim.corrects)}.")
    if any(about):
        yield " ".join(filter(None, about))
    facts = [f"- Statement: {_code(claim.statement)}"]
    facts += [f"- {_code(name)}: {_escaped(str(request))}" for name, request in claim.requests.items()]
    facts += [f"- {key.capitalize()}: {', '.join(map(_code, texts))}" for key, texts in claim.written.items() if texts]
    yield "\n".join(facts)
    yield finding_markdown(entry.finding, _remark(entry))


def section_markdown(section: Section) -> str:
    blocks = [block for entry in section.entries for block in _entry_markdown(entry)]
    return "\n\n".join([f"## {_escaped(section.title)}", _escaped(summary(section.entries)), *blocks]) + "\n"


def report_markdown(sections: Sequence[Section]) -> str:
    return "\n".join(map(section_markdown, sections))


def finding_record(finding: Finding) -> dict[str, Any]:
    return {
        "verdict": finding.verdict,
        "detail": finding.detail,
        "points": finding.points,
        "digits": finding.digits,
        "counterexample": finding.counterexample and finding.counterexample._asdict(),
        "convergence": [step._asdict() for step in finding.convergence],
    }


def report_json(sections: Sequence[Section]) -> str:
    claims = [
        {
            "id": entry.claim.id,
            "title": section.title,
            "source": entry.claim.source,
            "says": entry.claim.says,
            "statement": entry.claim.statement,
            "quantities": {name: str(request) for name, request in entry.claim.requests.items()},
            **entry.claim.written,
            "corrects": entry.claim.corrects,
            "expected": entry.claim.expect,
            "as_expected": entry.as_expected,
            **finding_record(entry.finding),
        }
        for section in sections
        for entry in section.entries
    ]
    return _json({"as_expected": all(claim["as_expected"] for claim in claims), "claims": claims})


def _json(record: dict[str, Any]) -> str:
    return json.dumps({"version": REPORT_VERSION, **record}, indent=2) + "\n"


def render_finding(finding: Finding, format: str) -> str:
    if format == "json":
        return _json(finding_record(finding))
    if format == "csv":
        return _csv(finding)
    if format not in ("text", "markdown"):
        raise InputError(f"a verdict is text, csv, json or markdown, not {str(format)[:40]!r}")
    return (finding_markdown(finding) if format == "markdown" else plain(repr(finding))) + "\n"


def _csv(finding: Finding) -> str:
    point, *values = finding.counterexample or ({}, "", "", "")
    # A spreadsheet would run a cell that begins like a formula, as a file's name may.
    place = re.sub(r"^(?=[-+=@])", "'", plain(point_text(point)))
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(["verdict", "points", "digits", "counterexample", "value", "formula", "difference", "detail"])
    writer.writerow([finding.verdict, finding.points, finding.digits, place, *values, plain(finding.detail)])
    return output.getvalue()
