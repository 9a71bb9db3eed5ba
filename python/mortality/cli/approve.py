"""The `approve` and `reject` commands."""

import argparse
import getpass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mortality.cli.compare import print_comparison
from mortality.cli.published import add_command, find_version, open_store, printable
from mortality.core.errors import MortalityError

if TYPE_CHECKING:
    from mortality.versions.approvals import Verdict
    from mortality.versions.store import Store, Version


def register(commands: Any) -> None:
    for name, decision in ("approve", "approved"), ("reject", "rejected"):
        description = (
            f"Show how a version differs from the one in force, and enter it as {decision} in the approvals file."
        )
        parser = add_command(commands, name, f"{name} a version of a table", description)
        parser.add_argument("table", help="the table's name, perhaps with a version, as in best_estimate@2")
        parser.add_argument("--version", metavar="N", help="its number or hash (default: the latest)")
        parser.add_argument("--reason", required=True, help="why")
        parser.add_argument("--by", help="who decided (default: your name on this machine)")
        if decision == "approved":
            parser.add_argument(
                "--from", dest="start", metavar="DAY", help="the day from which it holds (default: today)"
            )
        parser.add_argument("--file", type=Path, help="the approvals file (default: that of the study last built)")
        parser.set_defaults(run=run, decision=decision, start=None)


def run(options: argparse.Namespace) -> None:
    from mortality.core.findings import finding_line
    from mortality.study.approvals import append_verdict, read_verdicts
    from mortality.versions.approvals import find_by_hash, verdict_in_force
    from mortality.versions.decisions import open_decisions_on

    store = open_store(options)
    version = find_version(store, options.table, options.version)
    history, path = store.versions(version.name), options.file or _approvals_file(store)
    label, manifests = f'version {version.number} of "{version.name}"', [one.manifest for one in history]
    verdict, earlier, today = _verdict(options, version, history), read_verdicts(path), date.today()

    def in_force(day: date) -> "Version | None":
        found = verdict_in_force(earlier, version.name, day)
        manifest = found and find_by_hash(manifests, found.hash, found.traits)
        return history[manifest["version"] - 1] if manifest else None

    if verdict.decision == "approved" and (waiting := open_decisions_on(store.root, version.manifest)):
        lines = [f"{label} has open decisions, so it cannot be approved. Settle them and build again:"]
        raise MortalityError("\n".join(map(printable, [*lines, *map(finding_line, waiting)])))
    days = [today, *(one.valid_from for one in earlier if one.valid_from and one.valid_from > today)]
    if verdict.decision == "rejected" and any(_same_content(version, one) for one in map(in_force, days) if one):
        raise MortalityError(
            f"{label} is approved for today or later. Roll it back first, by approving another version."
        )
    if not (present := in_force(today)):
        print(printable(f'No version of "{version.name}" is in force today, so there is nothing to compare with.'))
    elif _same_content(version, present):
        print("It is the version in force today.")
    else:
        print_comparison(store, present, version)
    append_verdict(path, verdict)
    since = f" from {verdict.valid_from}" if verdict.valid_from else ""
    print(
        "\n" + printable(f"Entered {label} as {verdict.decision}{since} in {path}. Commit that file, and build again.")
    )


def _same_content(one: "Version", other: "Version") -> bool:
    return all(one.manifest.get(key) == other.manifest.get(key) for key in ("content_hash", "traits"))


def _verdict(options: argparse.Namespace, version: "Version", history: list["Version"]) -> "Verdict":
    from mortality.study.load import validate
    from mortality.versions.approvals import HASH_LENGTH, Verdict, traits_hash

    digest = version.manifest["content_hash"]
    keys = {"table": version.name, "hash": digest[:HASH_LENGTH], "decision": options.decision, "reason": options.reason}
    if not _same_content(version, next(one for one in history if one.manifest["content_hash"] == digest)):
        keys["traits"] = traits_hash(version.manifest)[:HASH_LENGTH]
    if options.decision == "approved":
        keys["from"] = options.start or date.today()
    return validate(Verdict, keys | {"by": options.by or getpass.getuser()}, "the decision")


def _approvals_file(store: "Store") -> Path:
    """The log of builds says where the study keeps it. A build that has failed may be in the notes alone."""
    from mortality.files.outputs import WORK
    from mortality.versions.build_log import BuildLog, read_pending

    builds = [*BuildLog(store.root).entries(), *read_pending(store.root.parent / WORK)]
    named = next((entry["approvals_file"] for entry in reversed(builds) if entry["approvals_file"]), None)
    if named is None or not (path := (store.root.resolve() / named).resolve()).parent.is_dir():
        raise MortalityError(f"no build says where the approvals file of {store.root} is. Give it with --file.")
    return Path(path)
