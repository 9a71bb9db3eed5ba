"""Show what a build is doing."""

import sys
import threading
import time
from typing import Any, Self

from mortality.core.progress import under_way

HEARTBEAT_SECONDS = 5


class Progress:
    """A line for each stage as it starts, and a line every few seconds while a build runs."""

    def __init__(self, quiet: bool) -> None:
        self.invocation_id = ""
        """That of dbt's latest run."""
        self._quiet, self._started = quiet, time.monotonic()
        self._doing = "reading the dbt project"
        self._stages: set[str] = set()
        self._done = threading.Event()

    def __enter__(self) -> Self:
        self._show()
        threading.Thread(target=self._beat, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def on_event(self, event: Any) -> None:
        if event.info.name == "LogStartLine" and event.data.node_info.resource_type == "model":
            self.invocation_id, node = event.info.invocation_id, event.data.node_info
            stage = node.node_path.replace("\\", "/").split("/")[0]
            self._doing = f"{event.data.index}/{event.data.total} {stage}: {node.node_name}"
            if stage not in self._stages:
                self._stages.add(stage)
                self._show()

    def _beat(self) -> None:
        while not self._done.wait(HEARTBEAT_SECONDS):
            self._show()

    def _show(self) -> None:
        if not self._quiet:
            doing = ", ".join([self._doing, *under_way()])
            print(f"[{time.monotonic() - self._started:4.0f} s] {doing}", file=sys.stderr, flush=True)
