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

# YAML 1.1 also makes `no` false, `010` eight and `1:30` ninety, which spoils codes and policy numbers.
# Here they stay text, as dates do, and the schema makes a number or a truth value of text where it wants one.
PLAIN_VALUES = {
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": "0|-?[1-9][0-9]{0,30}",
    "float": r"[-+]?(?:(?:0|[1-9][0-9]*)?\.[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9][eE][-+]?[0-9]{1,2})",
    "merge": "<<",
}
ODD_BLANKS = re.compile(r"""(["'])[\t\u00a0]\1|[\t\u00a0]""")


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {}
    yaml_constructors = {
        tag: construct
        for tag, construct in yaml.SafeLoader.yaml_constructors.items()
        if tag is None or tag.rsplit(":", 1)[1] in ("str", "seq", "map", *PLAIN_VALUES)
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.depth = 0
        self.sizes: dict[int, int] = {}

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        """Keeps the limits, before any alias is written out."""
        event = self.peek_event()  # type: ignore[no-untyped-call]
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise _fault(f"it is nested deeper than the limit of {MAX_DEPTH} levels", event.start_mark)
        node = super().compose_node(parent, index)
        self.depth -= 1
        assert node is not None
        if not isinstance(event, yaml.AliasEvent):
            self.sizes[id(node)] = 1 + sum(self.sizes[id(child)] for child in _children(node))
            _refuse_repeated_keys(node)
        elif id(node) not in self.sizes:
            raise _fault("this alias stands inside what it names", event.start_mark)
        if self.sizes[id(node)] > MAX_VALUES:
            raise _fault(
                f"with its aliases written out, it passes the limit of {MAX_VALUES:,} values", event.start_mark
            )
        return node

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError):
            raise _fault("this value does not fit its tag", node.start_mark) from None


for _tag, _pattern in PLAIN_VALUES.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)


def load_yaml(text: str, origin: str) -> Any:
    if len(text) > MAX_STUDY_CHARACTERS:
        raise MortalityError(f"{origin}: it is longer than the limit of {MAX_STUDY_CHARACTERS:,} characters.")
    try:
        return yaml.load(_with_spaces(text, origin), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        mend = "Mend the YAML there."
        if (
            re.search("escape|start any token|alias|alphabetic", f"{error.problem}")
            and "limit" not in f"{error.problem}"
        ):
            mend = "Put a value with a backslash, or one that starts with * or %, in single quotes."
        raise MortalityError(f"{origin}{line}: {error.problem}. {mend}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise MortalityError(f"{origin}: this is not YAML ({str(error).splitlines()[0]}).") from None


def _with_spaces(text: str, origin: str) -> str:
    """YAML takes neither tabs nor no-break spaces as blanks. One that stands alone in quotes is a value."""
    tabbed = re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE)
    if tabbed and re.search(r"^ +[^\s#]", text, re.MULTILINE):
        line = text.count("\n", 0, tabbed.start()) + 1
        raise MortalityError(f"{origin}, line {line}: it is indented by a tab, and other lines by spaces. Use spaces.")
    return ODD_BLANKS.sub(lambda blank: {"\t": "  ", "\u00a0": " "}.get(blank[0], blank[0]), text)


def _children(node: yaml.Node) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [child for pair in node.value for child in pair]
    return list(node.value) if isinstance(node, yaml.SequenceNode) else []


def _refuse_repeated_keys(node: yaml.Node) -> None:
    """YAML would let the last one win."""
    seen = set()
    for key, _ in node.value if isinstance(node, yaml.MappingNode) else []:
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                raise _fault(f'the key "{key.value}" stands twice', key.start_mark)
            seen.add(key.value)


def _fault(problem: str, mark: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=mark)


class _Dumper(yaml.SafeDumper):
    """All text is quoted, so that none passes for a number."""

    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, str | date):
            return self.represent_scalar(
                "tag:yaml.org,2002:str", data if isinstance(data, str) else f"{data:%Y-%m-%d}", '"'
            )
        return super().represent_data(data)


def dump_yaml(given: Any) -> str:
    """Text that `load_yaml` reads back as `given`, with its dates as text."""
    try:
        return yaml.dump(given, Dumper=_Dumper, sort_keys=False)
    except yaml.representer.RepresenterError as error:
        raise MortalityError(f"the study holds a {type(error.args[1]).__name__}. Give plain values.") from None
