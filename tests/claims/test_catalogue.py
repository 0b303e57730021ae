"""The catalogue of the five papers, and the page that is generated from it."""

from pathlib import Path

import pytest

import fadeout as fo
from fadeout.claims import catalogue
from fadeout.claims.catalogue import berenbrink
from fadeout.claims.page import page
from fadeout.numeric.evaluation import evaluate
from fadeout.numeric.formula import Formula

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"


@pytest.fixture(scope="module")
def claims():
    return [claim for paper in catalogue.PAPERS for claim in catalogue.read_paper(paper).claims]


def test_every_verdict_is_the_catalogued_one_and_the_page_is_current():
    report = fo.verify()
    assert {name: report[name] for name in report.unexpected} == {}
    assert PAGE.read_text(encoding="utf-8") == page(report), "run: python -m fadeout.claims.page docs/papers.md"


def test_every_claim_has_a_source_and_a_verdict(claims):
    assert len({claim.id for claim in claims}) == len(claims) >= 60
    assert [claim.id for claim in claims if not (claim.expect and (claim.source or claim.corrects))] == []


def test_every_failing_claim_is_followed_by_one_that_holds(claims):
    failing = {claim.id for claim in claims if claim.expect in ("refuted", "unsupported")}
    assert failing == {claim.corrects for claim in claims if claim.corrects and claim.id not in failing}


def test_papers_go_by_their_first_author():
    names = ["Azizan Ruhi", "van-de-Bovenkamp", "figueiredo", "azizan.toml", "other"]
    assert list(map(catalogue.find_paper, names)) == ["azizan", "bovenkamp", "figueiredo", None, None]
    with pytest.raises(fo.InputError, match="the papers are"):
        fo.verify("other")


@pytest.mark.parametrize(("size", "r0", "first"), [(2000, "1.3", 3), (5000, "1.05", 7), (50, "1/2", 1)])
def test_early_extinction_in_doubles_matches_the_model(size, r0, first):
    arguments = Formula.of(size), Formula.parse(r0), Formula.of(first)
    found = evaluate(lambda field: berenbrink.early_extinction(field, *arguments), 8, False)
    truth = fo.SIR(r0=r0, population=size, infected=first).early_extinction(digits=30)
    assert found.enclosure[0] <= truth <= found.enclosure[1]
