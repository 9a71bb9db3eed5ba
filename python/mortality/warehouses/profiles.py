"""Connection settings from a dbt profile, read as dbt's manual describes profiles.yml."""

import os
from pathlib import Path
from typing import Any

import yaml
from jinja2 import StrictUndefined, TemplateError
from jinja2.sandbox import SandboxedEnvironment

from mortality.core.errors import MortalityError, suggest


def profiles_folder() -> Path:
    return Path(os.environ.get("DBT_PROFILES_DIR") or Path.home() / ".dbt").absolute()


def read_target(folder: Path, profile: str, target: str | None, kind: str) -> dict[str, Any]:
    """One target of a profile, with its `env_var` calls filled in. No error quotes the file, which holds passwords."""
    where = folder / "profiles.yml"
    try:
        profiles = dict(yaml.safe_load(where.read_bytes()) or {}) if where.exists() else {}
    except (yaml.YAMLError, ValueError, TypeError):
        raise MortalityError(f"{where} is not valid YAML. Run `dbt debug` to see where.") from None
    if not isinstance(profiles.get(profile), dict):
        raise MortalityError(f'{where} has no profile "{profile}". {suggest(profile, profiles)}')
    outputs = profiles[profile].get("outputs") or {}
    try:
        target = target or _rendered(profiles[profile].get("target", "default"))
        if target not in outputs:
            raise MortalityError(f'{where}: "{profile}" has no target "{target}". {suggest(target, outputs)}')
        settings = dict(_rendered(outputs[target]))
    except (TemplateError, KeyError, ValueError, TypeError, SyntaxError):
        raise MortalityError(f'{where}: "{profile}" uses an env_var that is not set, or bad Jinja.') from None
    if settings.get("type") != kind:
        raise MortalityError(f'{where}: the target "{target}" of "{profile}" is not of type {kind}. Name another.')
    return settings


def _rendered(value: Any) -> Any:
    """Every setting that we pass on may be text, so dbt's filters for types leave a value as it is."""
    if isinstance(value, dict):
        return {key: _rendered(inner) for key, inner in value.items()}
    if not isinstance(value, str) or "{{" not in value:
        return value
    jinja = SandboxedEnvironment(undefined=StrictUndefined)
    jinja.filters |= dict.fromkeys(["as_number", "as_bool", "as_text", "as_native"], str)
    return jinja.from_string(value).render(env_var=_env_var)


def _env_var(name: str, default: str | None = None) -> str:
    return os.environ[name] if default is None else os.environ.get(name, default)
