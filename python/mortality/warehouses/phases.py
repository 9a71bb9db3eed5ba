"""Split dbt's graph into runs that take turns on DuckDB and on Spark."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Any

ROWS_TAG = "mortality_rows"


@dataclass
class Phase:
    on_spark: bool
    nodes: list[str] = field(default_factory=list)
    hands_over: dict[str, bool] = field(default_factory=dict)
    """Its models that go to the other engine: true if a model there reads it, false if only users look for it."""


def plan_phases(nodes: Mapping[str, Any]) -> list[Phase]:
    """Each node of the manifest in the earliest phase of its engine that follows its parents. DuckDB starts."""
    nodes = {key: node for key, node in nodes.items() if node.resource_type in ("model", "seed", "test")}

    def parents(key: str) -> set[str]:
        direct = getattr(nodes[key].depends_on, "nodes", [])
        return {found for one in direct for found in (parents(one) if nodes[one].is_ephemeral_model else {one})}

    graph = {key: parents(key) for key, node in nodes.items() if not node.is_ephemeral_model}
    phases: list[Phase] = []
    places: dict[str, int] = {}
    for key in TopologicalSorter(graph).static_order():
        node = nodes[key]
        on_spark = node.resource_type == "model" and ROWS_TAG in node.tags
        place = max((places[parent] for parent in graph[key]), default=0)
        places[key] = place = place + (place % 2 != on_spark)
        phases += [Phase(on_spark=bool(number % 2)) for number in range(len(phases), place + 1)]
        phases[place].nodes.append(node.name)
        if on_spark and node.access == "public":
            phases[place].hands_over[node.name] = False
        for parent in graph[key]:
            if places[parent] % 2 != on_spark:
                phases[places[parent]].hands_over[nodes[parent].name] = True
    return phases
