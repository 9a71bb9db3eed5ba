"""The further measures of grouped experience: amounts, and the expected deaths that it brings along."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from mortality.core.errors import MortalityError
from mortality.study.grouped import GroupedExperience
from mortality.study.input_base import Column, Input

AMOUNTS = "amount_deaths", "amount_exposure"


@contextmanager
def with_expected_columns(spec: Input) -> Iterator[Input]:
    """The input with the columns of `expected` in its layout, so that they are found and typed as other numbers are.

    An error about one of them is made to name the study's own key.
    """
    if not isinstance(spec, GroupedExperience):
        yield spec
        return
    headers, keys = {}, {}
    for name, columns in spec.expected_columns.items():
        for basis, column in columns.items():
            headers[column], keys[column] = getattr(spec.expected[name], basis), f"expected.{name}.{basis}"
    layout = (*spec.layout, *(Column(column, "number") for column in headers))
    try:
        yield spec.model_copy(update={"columns": spec.columns | headers, "layout": layout})
    except MortalityError as error:
        message = str(error)
        for column, key in keys.items():
            message = message.replace(
                f"columns.{column} to its name, or to null if there is none", f"{key} to its name"
            )
        raise MortalityError(message) from None


def check_amounts(spec: GroupedExperience, found: Collection[str]) -> None:
    """A result by amounts needs both the deaths and the exposure by amount."""
    lacking = [key for key in AMOUNTS if key not in found]
    if lacking and (len(lacking) == 1 or any(one.amounts for one in spec.expected.values())):
        raise MortalityError(
            f"results by amounts need both {' and '.join(AMOUNTS)}. Name {' and '.join(lacking)} under "
            "inputs.experience.columns, or take the other columns of amounts out of the study and set them aside."
        )
