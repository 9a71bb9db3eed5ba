"""What every section of a study is made of."""

import codecs
from statistics import NormalDist
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from mortality.core.errors import suggest

OPEN = "TO SETTLE"
"""In place of a value, this keeps a study from building on a guess."""
MAX_AGE = 130
FIRST_YEAR = 1700
LAST_YEAR = 2300


def _ascending(pair: tuple[int, int]) -> tuple[int, int]:
    if pair[0] > pair[1]:
        raise ValueError(f"the range runs backwards. Write [{pair[1]}, {pair[0]}].")
    return pair


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'unknown encoding "{name}". Write one such as utf-8, cp850 or mac-roman.') from None
    return codecs.lookup(name).name


Encoding = Annotated[str, AfterValidator(_known_encoding)]
Sex = Literal["M", "F", "U"]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Age = Annotated[int, Field(ge=0, le=MAX_AGE)]
Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
AgeRange = Annotated[tuple[Age, Age], AfterValidator(_ascending)]
YearRange = Annotated[tuple[Year, Year], AfterValidator(_ascending)]
Confidence = Annotated[float, Field(gt=0, lt=1)]
Interest = Annotated[float, Field(gt=-0.5, lt=0.5)]


class Settings(BaseModel):
    """A section of the study. A field's docstring is its description in the JSON Schema."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if given is None:  # a heading with nothing under it
            return {}
        if isinstance(given, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise ValueError(f'unknown key "{key}". {suggest(key, known)}')
        return given

    def one_of(self, *keys: str) -> str:
        """The one key among `keys` that is given."""
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise ValueError(f"give exactly one of {', '.join(keys)}{found}.")
        return given[0]

    def as_json(self) -> dict[str, Any]:
        """The settings in force, defaults included."""
        return self.model_dump(mode="json", exclude_none=True, by_alias=True)


class Choice(Settings):
    """A mapping with a single key, which names what is chosen."""

    @model_validator(mode="after")
    def _single(self) -> Self:
        self.one_of(*type(self).model_fields)
        return self

    @property
    def key(self) -> str:
        return self.one_of(*type(self).model_fields)


def two_sided(confidence: float) -> float:
    """The normal quantile at the end of a central interval."""
    return NormalDist().inv_cdf((1 + confidence) / 2)
