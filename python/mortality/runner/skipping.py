"""Let dbt pass over the nodes that are not stale, without compiling them.

Bare dbt reuses the same SQL tables through their materialization, but spends a twentieth of a second on each.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dbt.artifacts.schemas.results import RunStatus
from dbt.node_types import NodeType
from dbt.task.build import BuildTask

from mortality.ingest.sql import identifier

REQUEST, STUDY = "stg_mortality__request", "stg_mortality__study"


class _Staleness:
    """Nothing is known before the study's model has taken the marks in this invocation."""

    def __init__(self, is_same_code: bool) -> None:
        self._is_same_code = is_same_code
        self._view: str | None = None
        self._stale: set[str] | None = None

    def has_run(self, node: Any) -> None:
        self._stale = None
        if node.name == STUDY:
            self._view = ".".join(map(identifier, (node.database, node.schema, "int_mortality__stale_models")))

    def is_stale(self, node: Any, adapter: Any, manifest: Any) -> bool:
        if node.name in (REQUEST, STUDY):
            return True
        if not _follows_study(node, manifest):
            return not self._is_same_code
        if self._view is None:
            return True
        if self._stale is None:
            with adapter.connection_named("stale models"):
                cursor = adapter.connections.get_thread_connection().handle.cursor()
                self._stale = {name for (name,) in cursor.execute(f"select model from {self._view}").fetchall()}
        return node.unique_id in self._stale


def _follows_study(node: Any, manifest: Any) -> bool:
    parents = (manifest.nodes[name] for name in getattr(node.depends_on, "nodes", []))
    return node.name == STUDY or any(_follows_study(parent, manifest) for parent in parents)


@contextmanager
def skipping_fresh_nodes(is_same_code: bool) -> Iterator[None]:
    """For one invocation of `dbt build`, on one thread. `is_same_code`: this code has built the database whole."""
    staleness, runners = _Staleness(is_same_code), BuildTask.RUNNER_MAP

    def skipping(runner: Any) -> Any:
        def compile_and_execute(self: Any, manifest: Any, context: Any) -> Any:
            if self.node.is_ephemeral_model:  # dbt compiles it when a child needs it
                return None
            if not staleness.is_stale(self.node, self.adapter, manifest):
                return self._build_run_result(self.node, time.time(), RunStatus.Success, context.timing, "REUSED")
            try:
                return runner.compile_and_execute(self, manifest, context)
            finally:
                staleness.has_run(self.node)

        return type(runner.__name__, (runner,), {"compile_and_execute": compile_and_execute})

    BuildTask.RUNNER_MAP = runners | {kind: skipping(runners[kind]) for kind in (NodeType.Model, NodeType.Seed)}
    try:
        yield
    finally:
        BuildTask.RUNNER_MAP = runners
