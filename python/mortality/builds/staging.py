"""A build works on a copy of its folder, which takes the folder's place only when the build has succeeded."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from mortality.builds.progress import Progress
from mortality.builds.record import database_state, is_untouched, read_record, write_record
from mortality.core.errors import MortalityError
from mortality.files.hashing import code_sha256
from mortality.files.outputs import (
    DATABASE,
    DRAFT,
    REPORT,
    TABLES,
    UNPUBLISHED_REPORT,
    WORK,
    cannot_write,
    connect,
    private_folder,
)
from mortality.versions.causes import carry_over
from mortality.versions.store import Store


@contextmanager
def staged(out: Path, progress: Progress, is_whole: bool, forget_log: bool) -> Iterator[None]:
    """Around a build into `out / DRAFT`. `is_whole` says that the user has made no selection."""
    draft, before = out / DRAFT, _closed_state(out)
    try:
        _prepare(out, before, forget_log)
        yield
        _check_written(draft / DATABASE, progress.invocation_id, is_whole)
    except OSError as error:
        raise MortalityError(cannot_write(error) + _keep_failed(out, before)) from None
    except MortalityError as error:
        message = str(error)
        for name in TABLES, UNPUBLISHED_REPORT:
            message = message.replace(str(draft / name), str(out / name))
        raise MortalityError(message + _keep_failed(out, before)) from None
    if _closed_state(out) != before:
        raise MortalityError(f"{out / DATABASE} was changed during the build, and is left as it is. Build again.")
    _move_versions(Store(draft / TABLES), Store(out / TABLES))
    if (draft / REPORT).exists():
        (out / UNPUBLISHED_REPORT).unlink(missing_ok=True)
    _move_results(out)


def _prepare(out: Path, before: str | None, forget_log: bool) -> None:
    """Start from the last results, or from what a failed build on those same results got done."""
    draft = out / DRAFT
    goes_on = is_untouched(draft) and read_record(draft).get("copied_from", "") == before
    source = draft if goes_on else out
    # The log of current models holds only for this code, and only while no other program has written to the database.
    forget_log |= not is_untouched(source) or read_record(source).get("code") != code_sha256()
    if not goes_on:
        shutil.rmtree(draft, ignore_errors=True)
        private_folder(private_folder(draft) / WORK)
        if before:
            shutil.copy(out / DATABASE, draft / DATABASE)
    if forget_log and (draft / DATABASE).exists():
        with connect(draft / DATABASE, read_only=False) as connection:
            connection.execute("drop table if exists int_mortality__model_log")
    shutil.rmtree(draft / TABLES, ignore_errors=True)
    (draft / REPORT).unlink(missing_ok=True)
    if (out / TABLES).is_dir():
        ignore = shutil.ignore_patterns(".lock", "*.draft")
        shutil.copytree(out / TABLES, draft / TABLES, copy_function=_link, ignore=ignore)


def _link(source: str, target: str) -> None:
    try:
        os.link(source, target)
    except OSError:  # not every file system has hard links
        shutil.copy(source, target)


def _check_written(database: Path, build_id: str, is_whole: bool) -> None:
    """DuckDB and dbt pass over a last write that fails, so open the file anew and see that it holds this build."""
    _fold_log(database)
    if not is_whole:
        return
    with connect(database) as connection:
        try:
            held = connection.sql(
                "select max_by(build_id, built_at), bool_and(is_current) from int_mortality__model_log"
            )
            if held.fetchall() == [(build_id, True)]:
                return
        except duckdb.Error as error:
            raise MortalityError(cannot_write(error)) from None
    raise MortalityError(cannot_write("the finished database does not hold this build"))


def _fold_log(database: Path) -> None:
    """Only the database's own file is copied or moved, so nothing may be left in its write-ahead log."""
    try:
        with connect(database, read_only=False) as connection:
            connection.execute("checkpoint")
    except duckdb.Error as error:
        raise MortalityError(cannot_write(error)) from None
    if database.with_name(f"{database.name}.wal").exists():
        raise MortalityError(cannot_write(f"{database} could not take in its write-ahead log"))


def _closed_state(out: Path) -> str | None:
    """Opening the database also gives a plain message if another program holds it."""
    if (out / DATABASE).exists():
        _fold_log(out / DATABASE)
    return database_state(out / DATABASE)


def _added_versions(draft: Store, store: Store) -> dict[Path, Path]:
    places = {folder: store.root / folder.relative_to(draft.root) for folder in draft.folders()}
    return {folder: place for folder, place in places.items() if not _is_same_version(folder, place)}


def _is_same_version(folder: Path, place: Path) -> bool:
    with suppress(OSError):
        return (folder / "manifest.json").read_bytes() == (place / "manifest.json").read_bytes()
    return place.exists() and not (folder / "manifest.json").exists()


def _move_versions(draft: Store, store: Store) -> None:
    if not draft.root.is_dir():
        return
    with store.locked():
        added = _added_versions(draft, store)
        if taken := [place for place in added.values() if place.exists()]:
            raise MortalityError(f"another build has published {taken[0]} meanwhile. Build again.")
        store.set_unannounced(draft.unannounced())
        for folder, place in added.items():
            place.parent.mkdir(exist_ok=True)
            shutil.move(folder, place)
        carry_over(draft, store)


def _move_results(out: Path) -> None:
    draft = out / DRAFT
    for name in DATABASE, REPORT:
        if (draft / name).exists():
            (draft / name).replace((out / name).resolve())
    shutil.rmtree(draft)
    write_record(out, code=code_sha256())


def _keep_failed(out: Path, before: str | None) -> str:
    """The tables of a failed build often show why it failed. The result is a sentence to add to the error."""
    draft = out / DRAFT
    has_versions = bool(_added_versions(Store(draft / TABLES), Store(out / TABLES)))
    shutil.rmtree(draft / TABLES, ignore_errors=True)
    if (draft / UNPUBLISHED_REPORT).exists():
        (draft / UNPUBLISHED_REPORT).replace(out / UNPUBLISHED_REPORT)
    if not (draft / DATABASE).exists():
        return ""
    try:
        _fold_log(draft / DATABASE)
        if not has_versions and not (out / REPORT).exists() and _closed_state(out) == before:
            (draft / REPORT).unlink(missing_ok=True)  # no build has finished here, so there are no results to protect
            _move_results(out)
            return ""
        # A ledger that lists versions which were never published must not be built on.
        write_record(draft, **({} if has_versions else {"copied_from": before, "code": code_sha256()}))
    except (MortalityError, OSError):  # a database that was not written whole is of no use, and the disk needs its room
        shutil.rmtree(draft)
        return f"\nThe results in {out} are as they were."
    return f"\nThe results in {out} are as they were. What this build got done is in {draft / DATABASE}."
