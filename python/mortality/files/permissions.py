"""Keep a file with rows about people from being more widely readable than the files that the rows came from."""

import stat
from collections.abc import Sequence
from pathlib import Path

from mortality.core.errors import MortalityError


def narrow_to_inputs(path: Path, inputs: Sequence[Path], owner_only: bool = False) -> None:
    """Take away the rights of the group, or of everyone else, unless they can read every input too."""
    own = path.stat()
    mode = stat.S_IMODE(own.st_mode)
    if owner_only or not all(_is_readable(one, group=None) for one in inputs):
        mode &= ~stat.S_IRWXO
    if owner_only or not all(_is_readable(one, group=own.st_gid) for one in inputs):
        mode &= ~stat.S_IRWXG
    if mode != stat.S_IMODE(own.st_mode):
        try:
            path.chmod(mode)
        except PermissionError:
            raise MortalityError(
                f"more people can read {path} than can read the inputs, and only its owner can change that. "
                f"Have them run `chmod {mode:o}` on it, or build into a database of your own."
            ) from None


def _is_readable(path: Path, group: int | None) -> bool:
    """By a member of `group`, or with None by anybody. They must be able to enter every folder on the way."""

    def allows(one: Path, to_group: int, to_others: int) -> bool:
        found = one.stat()
        return bool(found.st_mode & (to_group if found.st_gid == group else to_others))

    real = path.resolve()
    return allows(real, stat.S_IRGRP, stat.S_IROTH) and all(
        allows(folder, stat.S_IXGRP, stat.S_IXOTH) for folder in real.parents
    )
