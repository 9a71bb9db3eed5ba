"""The dbt-duckdb plugin of the package's own profile."""

import os
from pathlib import Path
from typing import Any

from dbt.adapters.duckdb.plugins import BasePlugin


class Plugin(BasePlugin):  # type: ignore[misc]
    def update_connection_config(self, creds: Any, config: dict[str, Any]) -> None:
        """DuckDB expects the database's folder to exist. A limit in the profile itself could not be left unset."""
        Path(creds.path).parent.mkdir(parents=True, exist_ok=True)
        if limit := os.environ.get("MORTALITY_MEMORY_LIMIT"):
            config["memory_limit"] = limit
