"""Sets up each model's sampler from a query's parameters."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

import numpy as np

from fadeout.errors import InputError, LimitError
from fadeout.graphs.graph import Graph, positions
from fadeout.models.declaration import required
from fadeout.models.query import Query
from fadeout.numeric import inputs
from fadeout.simulation.samplers import birth_death, localities, non_markov, sir, sis, two_countries, walkers
from fadeout.simulation.samplers.process import Process
from fadeout.simulation.values import Rate, first_nodes, limited, listed_network, network, number, per_node

Given = dict[str, Any]

MAX_POPULATION = 10**15


def process(query: Query) -> Process:
    """The sampler of the model's own course."""
    # The exact side checks the parameters. That it finds the model too large is no obstacle.
    with suppress(LimitError):
        query.subject()
    given, graph = query.values(), query.graph
    match query.model:
        case "birth-death":
            return _birth_death(given)
        case "sir":
            return outbreak(sir.Continuous, given)
        case "two-countries":
            return _two_countries(query.subject())
    assert graph is not None
    match query.model:
        case "sis":
            return _sis(graph, given)
        case "walkers":
            return two_walkers(walkers.Walkers, graph, given)
        case "localities":
            return _localities(graph, given)
        case "non-markov-sis":
            return _non_markov(graph, given, query.subject())
        case "discrete-sis" | "discrete-sirs" | "discrete-siv":
            return _discrete(graph, given)
    raise LimitError(f"{query.model} has no sampler")


def _number(given: Given, name: str, default: Any = None) -> float:
    return number(required(given.get(name, default), name), name)


def _birth_death(given: Given) -> Process:
    capacity = inputs.count(given["capacity"], "capacity") if "capacity" in given else math.inf
    if "birth" in given:
        birth = Rate.of("birth", given["birth"], capacity=capacity)
    else:
        rule, listed = given["infection"], list[Any]()
        if "tail" in given:
            rule, listed = given["tail"], rule.rstrip("; ").split(";") if isinstance(rule, str) else rule
        birth = Rate.of("infection", rule, listed=tuple(listed), per_case=True, capacity=capacity)
    total = "death" in given
    death = Rate.of("death", given["death"]) if total else Rate.of("recovery", given["recovery"], per_case=True)
    start = inputs.count(given["start"], "start")
    if start > capacity:
        raise InputError(f"start is {start}, above the capacity of {capacity}")
    return birth_death.BirthDeath(birth, death, limited(start, "start"))


def _sis(graph: Graph, given: Given) -> Process:
    recovery = per_node(graph, given["recovery"], "recovery")
    recovery *= per_node(graph, given.get("node-recovery"), "node-recovery")
    start = first_nodes(graph, given.get("start"), given.get("start-nodes"))
    return sis.SIS(network(graph), _number(given, "infection"), recovery, start)


def two_walkers(kind: type[walkers.Walkers], graph: Graph, given: Given) -> Process:
    start = positions(graph, given["start-nodes"]) if "start-nodes" in given else None
    moves = network(graph)
    if not moves.strength.all():
        raise InputError("the walkers need an edge out of every node")
    return kind(moves, _number(given, "walk"), _number(given, "recovery"), start)


def outbreak(kind: type[sir.Protocol], given: Given) -> sir.Protocol:
    if "population" not in given:
        raise InputError("runs of sir need a finite population (--population N)")
    population, recovery = inputs.count(given["population"], "population"), _number(given, "recovery")
    if population > MAX_POPULATION:
        raise LimitError("population is past the limit of 1e15 for a simulation")
    infection = _number(given, "r0") * recovery if "r0" in given else _number(given, "infection")
    immune = round(_number(given, "recovered-fraction", 0) * population)
    if "infected-fraction" in given:
        start = round(_number(given, "infected-fraction") * population)
    else:
        start = inputs.count(given.get("infected", 1), "infected")
    return kind(population, infection, recovery, max(0, min(start, population - immune)), immune)


def _localities(graph: Graph, given: Given) -> Process:
    nodes = positions(graph, given["start-nodes"]) if "start-nodes" in given else None
    start = limited(inputs.count(given.get("start", len(nodes) if nodes else 1), "start"), "start")
    return localities.Localities(
        network(graph),
        Rate.of("infection", given["infection"]),
        Rate.of("local-infection", given["local-infection"]),
        per_node(graph, given.get("local-weights"), "local-weights"),
        _number(given, "recovery"),
        start,
        None if nodes is None else np.array(nodes),
    )


def _discrete(graph: Graph, given: Given) -> Process:
    from fadeout.simulation.samplers.discrete import Discrete

    return Discrete(
        listed_network(graph, _number(given, "infection")),
        per_node(graph, given["recovery"], "recovery"),
        first_nodes(graph, None, given.get("start-nodes")),
        immune_admitting=bool(given.get("immune-admitting")),
        waning=_number(given, "waning") if "waning" in given else None,
        vaccination=_number(given, "vaccination", 0),
        vaccine_wins=str(given.get("dominant")).strip().lower() == "vaccination",
    )


def _two_countries(countries: Any) -> Process:
    first, second = (number(chance, "infection") for chance in countries.infection)
    recovery, travel = number(countries.recovery, "recovery"), number(countries.travel, "travel")
    return two_countries.TwoCountries(countries.residents, (first, second), recovery, travel, countries.infected)


def _non_markov(graph: Graph, given: Given, clocks: Any) -> Process:
    attempts, cures = (non_markov.Times(clock.uniform, number(clock.shape, "a shape")) for clock in clocks)
    start = first_nodes(graph, given.get("start"), given.get("start-nodes"))
    infection, recovery = _number(given, "infection"), _number(given, "recovery")
    return non_markov.NonMarkovSIS(listed_network(graph), infection, attempts, recovery, cures, start)
