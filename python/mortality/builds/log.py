"""Enter the command's builds in the log of builds, whatever their end."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from uuid import uuid4

from mortality.builds.dbt import Dbt
from mortality.core.errors import MortalityError
from mortality.files.outputs import TABLES, WORK
from mortality.versions.build_log import BuildLog, read_pending, starting_entry, timestamp, write_pending
from mortality.versions.store import Store


@contextmanager
def logged(dbt: Dbt, study_name: str) -> Iterator[None]:
    """A whole build logs itself. Any other is logged here, or after a kill by the next build, from the note it left."""
    work = dbt.out / WORK
    started = starting_entry(str(uuid4()), dbt.folder) | {"study": study_name}
    write_pending(work, [*read_pending(work), started])
    outcome = "stopped"
    try:
        yield
        outcome = "partial"
    except Exception:
        outcome = "failed"
        raise
    finally:
        with suppress(
            MortalityError, OSError
        ):  # the build's own error says more, and the note stays for the next build
            *earlier, own = read_pending(work) or [started]
            ending: dict[str, str | None] = {"outcome": outcome, "finished_at": timestamp()}
            ending["invocation_id"] = own["invocation_id"] or dbt.progress.invocation_id or None
            write_pending(work, pending := [*earlier, own | ending])
            # Without a log, the notes wait for a whole build, which first restores the database's entries.
            if (log := BuildLog(dbt.out / TABLES)).path.exists():
                with Store(log.root).locked():
                    log.add(pending)
                write_pending(work, [])
