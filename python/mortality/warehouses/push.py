"""Send a finished build to PostgreSQL."""

from pathlib import Path

from mortality.core.errors import needs_extra
from mortality.study.warehouses import Connection


def push(out: Path, connection: Connection, schema: str, from_schema: str = "main") -> str:
    from mortality.api.results import open_study  # Ibis is slow to import

    with needs_extra("postgres"):
        from mortality.warehouses.postgres_publishing import publish_results

    with open_study(out, from_schema) as results:
        added = publish_results(results, connection, schema)
    return f"Wrote the results and {added} new versions to the schema {schema}."
