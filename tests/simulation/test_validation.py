import csv
import json
from dataclasses import replace

import pytest

import fadeout as fo
from fadeout.cli import run
from fadeout.models.query import Query
from fadeout.models.registry import MODEL_NAMES, declaration
from fadeout.simulation import coverage, travel, validation
from fadeout.simulation.estimates import Standard
from fadeout.simulation.runner import Settings
from fadeout.simulation.scenarios import SCENARIOS


@pytest.fixture(scope="module")
def validated():
    return fo.validate(quick=True, seed=1)


def test_every_formula_agrees_with_simulation(validated):
    assert validated, validated


def test_every_quantity_has_a_cross_check_or_a_stated_reason(validated):
    declared = {(model, quantity.name) for model in MODEL_NAMES for quantity in declaration(model).quantities}
    checked = {(check.model, check.quantity) for check in validated if check.runs}
    assert declared - checked == set(validated.unsampled)


def test_no_reason_outlives_its_quantity():
    for model, reasons in coverage._REASONS.items():
        declared = declaration("discrete-sis" if model == "discrete" else model)
        assert set(reasons) <= {quantity.name for quantity in declared.quantities}


def test_the_scenarios_use_every_parameter():
    for model in {scenario.model for scenario in SCENARIOS}:
        used = {name for scenario in SCENARIOS if scenario.model == model for name in scenario.parameters}
        assert {p.name for p in declaration(model).parameters if p.name not in ("recovery", "start-nodes")} <= used


def test_goodness_of_fit_rejects_a_law_that_is_ten_percent_slow(monkeypatch):
    answer = Query.answer
    monkeypatch.setattr(Query, "answer", lambda query, digits: answer(replace(query, at=query.at / 1.1), digits))
    cdf = Query.of("birth-death", infection="1/2", get="cdf", at=1)
    assert validation.goodness_of_fit(cdf, Settings(20_000, 1), Standard()).verdict == "disagree"


def test_a_wrong_formula_fails_the_command(monkeypatch, capsys):
    answer = Query.answer

    def doubled(query, digits=None):
        found = answer(query, digits)
        return found._replace(value=2 * found.value) if query.quantity == "decay-rate" else found

    monkeypatch.setattr(Query, "answer", doubled)
    assert run(["validate", "discrete-sirs", "--quick", "--seed", "1", "--workers", "1"]) == 1
    assert "1 disagree" in capsys.readouterr().out


@pytest.mark.parametrize(("runs", "status"), [("5000", 0), ("5", 3)])
def test_a_sweep_is_reported_row_by_row(capsys, runs, status):
    command = ["birth-death", "--infection", "1/n", "--get", "cdf", "--at", "1..3", "--simulate", runs, "--seed", "1"]
    assert run([*command, "--format", "json"]) == status
    results = json.loads(capsys.readouterr().out)["results"]
    assert [result["inputs"]["at"] for result in results] == ["1", "2", "3"]
    assert all(float(result["low"]) < float(result["exact"]) < float(result["high"]) for result in results)
    assert run([*command, "--format", "csv"]) == status
    rows = csv.DictReader(capsys.readouterr().out.splitlines())
    assert [row["estimate"] for row in rows] == [result["estimate"] for result in results]


def test_a_sweep_over_graphs_keeps_their_runs_apart(capsys):
    assert (
        run(["sis", "complete:2..4", "--infection", "1/2", "--simulate", "5000", "--seed", "1", "--format", "markdown"])
        == 0
    )
    assert capsys.readouterr().out.count("| agree |") == 3


def test_the_travel_table_sets_estimates_beside_the_printed_values(monkeypatch, capsys):
    monkeypatch.setattr(travel, "TRAVEL", ("0.5", "0.95"))
    monkeypatch.setattr(travel, "PRINTED", {("0", "0.3", "mean"): (12, 10)})
    assert run(["travel-table", "--runs", "100", "--seed", "1", "--workers", "1", "--format", "csv"]) == 0
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [row["printed"] for row in rows] == ["12", "10"]
    for row in rows:
        assert abs(float(row["estimate"]) - float(row["printed"])) < 4 * float(row["standard_error"]) < 20
