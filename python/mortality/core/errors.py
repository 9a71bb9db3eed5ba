"""The one error that users are meant to see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class MortalityError(Exception):
    """Bad input, or a result that cannot be trusted. The message says where, what, and how to mend it.

    >>> try:
    ...     mortality.table("dav2008")
    ... except mortality.MortalityError as error:
    ...     print(error)
    base: there is no table "dav2008". Did you mean "dav2008t"?
    """


@contextmanager
def located(where: str) -> Iterator[None]:
    """Prefix the place in the study to errors from code that does not know it."""
    try:
        yield
    except MortalityError as error:
        raise MortalityError(f"{where}: {error}") from None


def suggest(given: object, choices: Iterable[str]) -> str:
    """A sentence with the nearest right spelling, or else with every choice."""
    options = sorted(choices)
    folded = {option.casefold(): option for option in options}
    nearest = get_close_matches(str(given).casefold(), folded, n=1)
    if nearest:
        return f'Did you mean "{folded[nearest[0]]}"?'
    return f"Choose from: {', '.join(options)}." if options else "There is none to choose from."


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Around the import of a module whose dependencies are optional."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise MortalityError(f'{error.name} is not installed. In the clone, run: pip install ".[{extra}]"') from None
