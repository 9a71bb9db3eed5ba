"""A study's text as plain data, without the traps of YAML 1.1."""

import re
from datetime import date
from typing import Any

import yaml

from mortality.core.errors import MortalityError

MAX_STUDY_CHARACTERS = 2_000_000
MAX_VALUES = 500_000
"""Keys and values, once every alias is written out."""
MAX_DEPTH = 40
TOO_DEEP = f"it is nested deeper than the limit of {MAX_DEPTH} levels, or an alias stands inside what it names"

# YAML 1.1 also makes `no` false, `010` eight and `1:30` ninety, which spoils codes and policy numbers.
# Here they stay text, as dates do, and the schema makes a number or a truth value of text where it wants one.
PLAIN_VALUES = {
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": "0|-?[1-9][0-9]{0,30}",
    "float": r"[-+]?(?:(?:0|[1-9][0-9]*)?\.[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9][eE][-+]?[0-9]{1,2})",
    "merge": "<<",
}
TAGS = {f"tag:yaml.org,2002:{name}": PLAIN_VALUES.get(name) for name in ("str", "seq", "map", *PLAIN_VALUES)}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {None: [(tag, re.compile(f"(?:{form})$")) for tag, form in TAGS.items() if form]}
    yaml_constructors = {tag: one for tag, one in yaml.SafeLoader.yaml_constructors.items() if tag in (None, *TAGS)}

    def construct_document(self, node: yaml.Node) -> Any:
        """Check the limits before any alias is written out. Refuse a repeated key, where YAML lets the last win."""
        nodes = [(node, 1)]
        for one, depth in nodes:
            if depth > MAX_DEPTH or len(nodes) > MAX_VALUES:
                too_large = f"with its aliases written out, it passes the limit of {MAX_VALUES:,} values"
                raise yaml.MarkedYAMLError(problem=TOO_DEEP if depth > MAX_DEPTH else too_large)
            keys: dict[str, yaml.Node] = {}
            for key, value in one.value if isinstance(one, yaml.MappingNode) else ():
                if isinstance(key, yaml.ScalarNode) and keys.setdefault(key.value, key) is not key:
                    raise yaml.MarkedYAMLError(None, None, f'the key "{key.value}" stands twice', key.start_mark)
                nodes += [(key, depth + 1), (value, depth + 1)]
            nodes += [(item, depth + 1) for item in one.value] if isinstance(one, yaml.SequenceNode) else []
        return super().construct_document(node)


def load_yaml(text: str, origin: str) -> Any:
    if len(text) > MAX_STUDY_CHARACTERS:
        raise MortalityError(f"{origin}: it is longer than the limit of {MAX_STUDY_CHARACTERS:,} characters.")
    if (tabbed := re.search(r"(?m)^ *\t[ \t]*[^\s#]", text)) and re.search(r"(?m)^ +[^\s#]", text):
        line = text.count("\n", 0, tabbed.start()) + 1
        raise MortalityError(f"{origin}, line {line}: it is indented by a tab, and other lines by spaces. Use spaces.")
    # YAML takes neither tabs nor no-break spaces as blanks. One that stands alone in quotes is a value.
    text = re.sub(r"""(["'])[\t\xa0]\1|[\t\xa0]""", lambda one: {"\t": "  ", "\xa0": " "}.get(one[0], one[0]), text)
    try:
        return yaml.load(text, _Loader)
    except RecursionError:
        raise MortalityError(f"{origin}: {TOO_DEEP}.") from None
    except yaml.MarkedYAMLError as error:
        place = f"{origin}, line {error.problem_mark.line + 1}" if error.problem_mark else origin
        mend = "Mend the YAML there."
        if re.search("escape|start any token|undefined alias|alphabetic", f"{error.problem}"):
            mend = "Put a value with a backslash, or one that starts with * or %, in single quotes."
        raise MortalityError(f"{place}: {error.problem}. {mend}") from None
    except (yaml.YAMLError, ValueError, LookupError, OverflowError) as error:
        raise MortalityError(f"{origin}: this is not YAML ({str(error).splitlines()[0]}).") from None


class _Dumper(yaml.SafeDumper):
    """All text is quoted, so that none passes for a number."""

    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, str | date):
            text = data if isinstance(data, str) else f"{data:%Y-%m-%d}"
            return self.represent_scalar("tag:yaml.org,2002:str", text, '"')
        return super().represent_data(data)


def dump_yaml(given: Any) -> str:
    """Text that `load_yaml` reads back as `given`, with its dates as text."""
    try:
        return yaml.dump(given, Dumper=_Dumper, sort_keys=False)
    except yaml.representer.RepresenterError as error:
        raise MortalityError(f"the study holds a {type(error.args[1]).__name__}. Give plain values.") from None
