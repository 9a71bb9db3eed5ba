"""A build works on a copy of its folder, which takes the folder's place only when the build has succeeded."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mortality.core.errors import MortalityError
from mortality.files.outputs import DATABASE, DRAFT, REPORT, TABLES, connect
from mortality.runner.record import database_mark, is_untouched, read_record, write_record
from mortality.versions.causes import carry_over
from mortality.versions.store import Store


@contextmanager
def drafting(out: Path, is_whole: bool) -> Iterator[None]:
    """Around a build into `out / DRAFT`. `is_whole` says that it runs every model."""
    draft, start = out / DRAFT, _closed_mark(out)
    if not (is_untouched(draft) and read_record(draft).get("copied_from", "") == start):
        _copy_database(out, draft)
        is_trusted = start is None or is_untouched(out)
    else:  # what a failed build got done need not be done again
        is_trusted = True
    if is_whole and not is_trusted:
        with connect(draft / DATABASE, read_only=False) as connection:
            connection.execute("drop table if exists int_mortality__stamps")
        is_trusted = True
    _link_versions(out, draft)
    try:
        yield
    except MortalityError as error:
        message = str(error).replace(str(draft / TABLES), str(out / TABLES))
        raise MortalityError(message + _keep_failed(out, start, is_trusted)) from None
    if _closed_mark(out) != start:
        raise MortalityError(f"{out / DATABASE} was changed during the build, and is left as it is. Build again.")
    _move_versions(Store(draft / TABLES), Store(out / TABLES))
    _move_results(out, is_trusted)


def _closed_mark(out: Path) -> str | None:
    """Opening the database gives a plain message if another program holds it, and folds its log into the file."""
    if (out / DATABASE).exists():
        connect(out / DATABASE, read_only=False).close()
    return database_mark(out / DATABASE)


def _copy_database(out: Path, draft: Path) -> None:
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    if (out / DATABASE).exists():
        shutil.copy(out / DATABASE, draft / DATABASE)


def _link_versions(out: Path, draft: Path) -> None:
    def link(source: str, target: str) -> None:
        try:
            os.link(source, target)
        except OSError:
            shutil.copy(source, target)

    shutil.rmtree(draft / TABLES, ignore_errors=True)
    (draft / REPORT).unlink(missing_ok=True)
    if (out / TABLES).is_dir():
        ignore = shutil.ignore_patterns(".lock", "*.draft")
        shutil.copytree(out / TABLES, draft / TABLES, copy_function=link, ignore=ignore)


def _added(draft: Store, store: Store) -> dict[Path, Path]:
    places = {folder: store.root / folder.relative_to(draft.root) for folder in draft.folders()}
    return {folder: place for folder, place in places.items() if not _is_same(folder, place)}


def _is_same(folder: Path, place: Path) -> bool:
    with suppress(OSError):
        return (folder / "manifest.json").read_bytes() == (place / "manifest.json").read_bytes()
    return place.exists() and not (folder / "manifest.json").exists()


def _move_versions(draft: Store, store: Store) -> None:
    if not draft.root.is_dir():
        return
    with store.locked():
        added = _added(draft, store)
        if taken := [place for place in added.values() if place.exists()]:
            raise MortalityError(f"another build has published {taken[0]} meanwhile. Build again.")
        store.set_unannounced(draft.unannounced())
        for folder, place in added.items():
            place.parent.mkdir(exist_ok=True)
            shutil.move(folder, place)
        carry_over(draft, store)


def _move_results(out: Path, is_trusted: bool) -> None:
    draft = out / DRAFT
    _closed_mark(draft)
    for name in DATABASE, REPORT:
        if (draft / name).exists():
            (draft / name).replace((out / name).resolve())
    shutil.rmtree(draft)
    if is_trusted:
        write_record(out)


def _keep_failed(out: Path, start: str | None, is_trusted: bool) -> str:
    """Its tables often show why a build failed. The result is what to add to the error."""
    draft = out / DRAFT
    has_versions = bool(_added(Store(draft / TABLES), Store(out / TABLES)))
    shutil.rmtree(draft / TABLES, ignore_errors=True)
    if not (draft / DATABASE).exists():
        return ""
    if not has_versions and not (out / REPORT).exists() and _closed_mark(out) == start:  # there is no build to protect
        (draft / REPORT).unlink(missing_ok=True)
        _move_results(out, is_trusted)
        return ""
    # A ledger that lists versions which were never published must not be built on.
    write_record(draft, **({"copied_from": start} if is_trusted and not has_versions else {}))
    return f"\nThe results in {out} are as they were. What this build got done is in {draft / DATABASE}."
