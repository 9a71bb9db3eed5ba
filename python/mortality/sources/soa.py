"""The Society of Actuaries' table collection, as pymort ships it, and the files in it that mislead a reader."""

from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from mortality.core.errors import MortalityError
from mortality.sources.xtbml import Document, read_xtbml
from mortality.sources.xtbml_layout import AGE, ATTAINED_AGE, BIRTH_YEAR, CALENDAR_YEAR, DURATION, YEAR


def collection_folder() -> Path:
    package = find_spec("pymort")
    if package is None or package.origin is None:
        raise MortalityError("the SOA's tables come with the package pymort. Install it.")
    return Path(package.origin).parent / "table_xml"


def soa_path(identity: int) -> Path:
    path = collection_folder() / f"t{identity}.xml"
    if not path.is_file():
        raise MortalityError(
            "the installed collection has no such table. Find the id with `mortality catalogue`, or download the "
            "table as XTbML and give it as `file`."
        )
    return path


def is_from_collection(document: Document) -> bool:
    """Whether a user's file is a copy of one of the collection's."""
    if not (document.identity.isdecimal() and len(document.identity) < 10):
        return False
    path = collection_folder() / f"t{int(document.identity)}.xml"
    return path.is_file() and read_xtbml(path).name == document.name


def corrected(document: Document) -> Document:
    """A file of the collection, with labels that say what it holds."""
    identity = int(document.identity)
    for identities, reason in REFUSED.items():
        if identity in identities:
            raise MortalityError(f"{reason}. Choose another table.")
    parts = [
        replace(part, axes=tuple(CALENDAR_YEAR if axis == YEAR else axis for axis in part.axes))
        for part in document.parts
    ]
    sex = [f"Sex: {SEXES[identity]}"] if identity in SEXES else []
    basis = ["Age basis: exact"] if identity in EXACT_AGES else []
    document = replace(document, parts=tuple(parts), keywords=(*document.keywords, *sex, *basis))
    return next((mend(document) for identities, mend in MENDS.items() if identity in identities), document)


def _survivors_by_birth_year(document: Document) -> Document:
    """TGH05 and TGF05 hold l(x), though it lies between 0 and 1. TGF05 also has its axis labels swapped."""
    (part,) = document.parts
    part = replace(part, axes=(AGE, BIRTH_YEAR), values=part.values * 100_000)
    return replace(document, content_type="Life Table", parts=(part,))


def _ultimate_by_issue_age(document: Document) -> Document:
    """The Manulife extensions list the ultimate rate under the age 15 years earlier, at issue."""
    select, ultimate = document.parts
    return replace(document, parts=(select, replace(ultimate, keys=ultimate.keys + 15)))


def _select_by_attained_age(document: Document) -> Document:
    """AM92 holds q[x-t]+t in row x, as its companions say that they do. It lacks the CMI's last row, q[90]+1."""
    select, ultimate = document.parts
    keys, values = np.vstack([select.keys, [91, select.keys[:, 1].max()]]), np.append(select.values, 0.110052)
    return replace(document, parts=(replace(select, axes=(ATTAINED_AGE, DURATION), keys=keys, values=values), ultimate))


def _falls_as_negative(document: Document) -> Document:
    """The Australian scales give the yearly change in the rate, as their notes say."""
    return replace(document, parts=tuple(replace(part, values=-part.values) for part in document.parts))


MENDS: dict[tuple[int, ...], Callable[[Document], Document]] = {
    (1577, 1578): _survivors_by_birth_year,
    (3601, 3602, 3603, 3604): _ultimate_by_issue_age,
    (2360,): _select_by_attained_age,
    (1441, 1442, 1443): _falls_as_negative,
}
SEXES = {2322: "F", 2332: "F"}
"""AFC00 and IFL00 are for women, though their descriptions say males."""
EXACT_AGES = range(2381, 2401)
"""The CMI's S1 tables give q at exact ages, as all its tables do. Only their data went by age last birthday."""
REFUSED = {
    (950,): "it is filed as mortality, but holds rates of remarriage",
    (2835, 2855, 3139, 3140): "it is filed as mortality, but holds factors, not death rates",
    (1440,): "its values are about a tenth of those in its companions 1441 to 1443, so their unit is in doubt",
    (2963, 2964): "it holds the trend of AVÖ 2005 R, which is damped over time and so is no yearly improvement",
}
