"""Which settings a SQL model can read, from its text and that of the macros that it calls.

It errs on one side only: a use of the settings that is not plainly `settings.key` counts as reading them all.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

Keys = tuple[str, ...]
"""The way to a setting. The empty one leads to all."""

# These read the study's row. Their calls are what is looked for.
READERS = "_settings", "_input"
_COMMENT = re.compile(r"\{#.*?#\}", re.DOTALL)
_JINJA = re.compile(r"\{\{.*?\}\}|\{%.*?%\}", re.DOTALL)
_MACRO = re.compile(r"\{%-?\s*macro\s+(\w+)\s*\((.*?)\)\s*-?%\}(.*?)\{%-?\s*endmacro", re.DOTALL)
_NAMING = re.compile(
    r"\{%-?\s*set\s+(?:settings\s*=\s*mortality\._settings\(\)|derived\s*=\s*(?:settings|mortality\._settings\(\))\.derived)\s*-?%\}"
)
_USE = re.compile(r"(\b_settings\(\)|(?<![\w.])(?:settings|derived)\b)((?:\.\w+\b(?!\())*)")
_OPEN_CALL = re.compile(r"(\w+)\((?:[^()]|\([^()]*\))*$")
_INPUT = re.compile(r"""\b_input\(\s*(?:['"](\w+)['"]\s*\))?""")
_UNSEEN = re.compile(
    r"stg_mortality__study|\b(?:var|env_var|now|today|random|uuid)\(|\b(?:invocation_id|run_started_at|current_date"
    r"|current_timestamp)\b"
)


@dataclass(frozen=True)
class Mentions:
    settings: set[Keys]
    """Of `_settings()`, with ("derived", "input_sql", name) and its fingerprint for `_input(name)`."""
    is_volatile: bool
    """It reads something that has no mark, such as a var or the clock."""


@dataclass(frozen=True)
class Macros:
    folder: Path

    @cached_property
    def _macros(self) -> dict[str, tuple[list[str], str]]:
        """The parameters and the body of each."""
        texts = (_COMMENT.sub("", path.read_text("utf-8")) for path in sorted(self.folder.rglob("*.sql")))
        return {name: (re.findall(r"\w+", head), body) for text in texts for name, head, body in _MACRO.findall(text)}

    def mentions(self, code: str) -> Mentions:
        texts, called = [_COMMENT.sub("", code)], set(READERS)
        for text in texts:
            names = set(re.findall(r"\w+", " ".join(_blocks(text)))) & set(self._macros) - called
            called |= names
            texts += [self._macros[name][1] for name in names]
        blocks = (block for text in texts for block in _blocks(text) if not _NAMING.fullmatch(block))
        return Mentions({keys for block in blocks for keys in self._uses(block)}, any(map(_UNSEEN.search, texts)))

    def _uses(self, block: str) -> Iterator[Keys]:
        for use in _USE.finditer(block):
            name = "derived" if use[1] == "derived" else "settings"
            keys = (*(["derived"] if name == "derived" else []), *use[2].split(".")[1:])
            whole = {(): "settings", ("derived",): "derived"}.get(keys)
            if not (whole and self._is_handed_on(whole, block[: use.start()], block[use.end() :])):
                yield keys
        for use in _INPUT.finditer(block):
            yield from (("derived", part, *filter(None, [use[1]])) for part in ("input_sql", "fingerprints"))

    def _is_handed_on(self, name: str, before: str, after: str) -> bool:
        """As an argument of a macro that knows it by the same name, and whose text is searched too."""
        call = _OPEN_CALL.search(before)
        return bool(call and re.match(r"\s*[,)]", after) and name in self._macros.get(call[1], ([], ""))[0])


def _blocks(text: str) -> list[str]:
    """Its Jinja. Where nested braces would end an expression early, all the text counts."""
    blocks = _JINJA.findall(text)
    return blocks if all(block.count("{") == block.count("}") for block in blocks) else [text]
