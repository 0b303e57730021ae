"""The shape of the tables in the repository. `fadeout tables check tables` checks their values."""

import csv
import json
from pathlib import Path

import networkx
import pytest

from fadeout.tables.spec_file import read_spec

TABLES = Path(__file__).parents[2] / "tables"


def rows(name):
    with (TABLES / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", sorted(path.stem for path in TABLES.glob("*.toml")))
def test_each_spec_is_built_proved_and_in_the_index(name):
    spec, built = read_spec(TABLES / f"{name}.toml"), rows(name)
    assert json.loads((TABLES / f"{name}.json").read_bytes())["spec"] == spec.record()
    assert len(built) == len(spec.questions())
    assert {row["status"] for row in built} <= {"exact", "certified"}
    (listed,) = [line for line in (TABLES / "README.md").read_text("utf-8").splitlines() if f"({name}.csv)" in line]
    assert listed.endswith(f"| {len(built):,} |")


@pytest.mark.parametrize(("name", "nodes", "count"), [("sis-atlas", 7, 996), ("sis-atlas-closed-forms", 5, 31)])
def test_the_atlas_has_every_connected_graph(name, nodes, count):
    graphs = enumerate(networkx.graph_atlas_g())
    connected = {f"atlas:{i}" for i, graph in graphs if 0 < len(graph) <= nodes and networkx.is_connected(graph)}
    assert {row["graph"] for row in rows(name)} == connected
    assert len(connected) == count


def test_the_tables_stay_small():
    assert sum(path.stat().st_size for path in TABLES.iterdir()) < 5_000_000
