"""Connection settings from a dbt profile."""

import os
from pathlib import Path
from typing import Any

from dbt.config.profile import read_profile
from dbt.config.renderer import ProfileRenderer
from dbt_common.context import set_invocation_context
from dbt_common.exceptions import DbtBaseException

from mortality.core.errors import MortalityError, suggest


def profiles_folder() -> Path:
    return Path(os.environ.get("DBT_PROFILES_DIR") or Path.home() / ".dbt").absolute()


def read_target(folder: Path, profile: str, target: str | None, kind: str) -> dict[str, Any]:
    """One target of a profile, with its `env_var` calls filled in."""
    where = folder / "profiles.yml"
    set_invocation_context(os.environ)
    try:
        profiles = read_profile(str(folder))
    except DbtBaseException:  # its text quotes the lines around the fault, which may hold a password
        raise MortalityError(f"{where} is not valid YAML. Run `dbt debug` to see where.") from None
    if not isinstance(profiles.get(profile), dict):
        raise MortalityError(f'{where} has no profile "{profile}". {suggest(profile, profiles)}')
    outputs, renderer = profiles[profile].get("outputs") or {}, ProfileRenderer({})
    try:
        target = target or renderer.render_value(profiles[profile].get("target", "default"))
        if target not in outputs:
            raise MortalityError(f'{where}: "{profile}" has no target "{target}". {suggest(target, outputs)}')
        settings = dict(renderer.render_data(outputs[target]))
    except DbtBaseException:
        raise MortalityError(f'{where}: "{profile}" uses an env_var that is not set, or bad Jinja.') from None
    if settings.get("type") != kind:
        raise MortalityError(f'{where}: the target "{target}" of "{profile}" is not of type {kind}. Name another.')
    return settings
