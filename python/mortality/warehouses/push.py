"""Send a finished build to PostgreSQL, and check what a server holds."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from mortality.core.errors import needs_extra
from mortality.study.warehouses import Connection
from mortality.versions.build_log import Entry


def push(out: Path, connection: Connection, schema: str, from_schema: str = "main") -> str:
    from mortality.warehouses.outgoing import finished_results, outgoing_results  # Ibis is slow to import

    with needs_extra("postgres"):
        from mortality.warehouses.postgres_publishing import publish_results

    with finished_results(out, from_schema) as (local, results):
        models, remarks = outgoing_results(local, results)
        return "\n".join([*publish_results(local, models, connection, schema), *remarks])


def check_server(
    connection: Connection, schema: str, hashes: Mapping[tuple[str, int], str], logged: Sequence[Entry]
) -> tuple[str, list[str]]:
    """A remark, and a message for each fault in the server's ledger and log. `hashes` are those of the sound files."""
    with needs_extra("postgres"):
        from mortality.warehouses.postgres import transaction
        from mortality.warehouses.postgres_ledger import LEDGER, ServerLedger

    with transaction(connection) as server:
        server.commit()  # so that all of the check sees one moment, even during a push
        server.execute("set transaction isolation level repeatable read, read only")
        ledger = ServerLedger(server, schema)
        if lacking := [name for name in LEDGER if not ledger.has(name)]:
            return "", [f"the server's schema {schema} has no {lacking[0]}. Check the name, or push to restore it."]
        theirs = ledger.hashes()
        in_log = [
            f"the server's {fault} Push the latest build, and verify from it." for fault in ledger.log_faults(logged)
        ]
        faults = {key: f"{fault}. Push to restore it" for key, fault in ledger.faults().items()}
    for key, digest in theirs.items():
        if key not in hashes:
            faults[key] = "has no sound files here. Verify from the latest build"
        elif digest != hashes[key]:
            faults[key] = "has other rates than its file. It comes from another history, or was altered"
    behind = len(set(hashes) - set(theirs))
    remark = (
        f"The server lacks {behind} of them, which a push adds; the rest agree." if behind else "The server agrees."
    )
    lines = [f'the server\'s version {number} of "{name}" {fault}.' for (name, number), fault in faults.items()]
    return remark, lines + in_log
