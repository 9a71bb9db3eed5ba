"""Precision and recall of matching on SIMULATED people, beside an exact key of birth date, sex and names.

    pip install -r benchmarks/matching.txt
    python benchmarks/matching.py [--people 200000] [--seed 2] [--keep DIR]

The simulator tells how people are named and how clerks and systems write names down. It shares no code, list or
threshold with the matcher. The rules were developed on seed 1; the default seed is held out.
"""

import argparse
import csv
import difflib
import importlib
import itertools
import random
import string
import tempfile
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import duckdb

from mortality.cli.main import main as mortality

LOCALES = {"de_DE": 0.75, "tr_TR": 0.05, "pl_PL": 0.05, "fr_FR": 0.05, "en_US": 0.05, "es_ES": 0.05}
KEYBOARD = ("qwertzuiopü", "asdfghjklöä", "yxcvbnm")
STUDY = "inputs: {policies: {file: contracts.csv}}\nwindow: {start: 2015-01-01, end: 2019-12-31}\n"
HEADER = "policy_id,first_name,surname,birth_date,sex,entry_date,exit_date,status,truth,family"

# Shares of people.
TWINS = 0.02
TWINS_OF_ONE_SEX = 2 / 3
TWINS_WITH_LIKE_NAMES = 0.25
BORN_ON_NEW_YEAR = 0.005
MIDDLE_NAME = 0.15
DOUBLE_SURNAME = 0.05
TITLE = 0.03
WOMEN_WHO_CHANGE_SURNAME = 0.02
ANOTHER_CONTRACT = 0.375

# Shares of contracts. Missing first names and sexes are as frequent as in the credit life thesis.
TYPING_ERROR = 0.02
MISHEARD_SURNAME = 0.005
INITIAL_ONLY = 0.005
FIELDS_SWAPPED = 0.002
NO_FIRST_NAME = 0.0005
NO_SEX = 0.0007


class Pool:
    """Names by popularity: their own where it is known, or else a Zipf law over a random order."""

    def __init__(self, names: Sequence[str] | Mapping[str, float], rng: random.Random) -> None:
        self.names, self.rng = list(names), rng
        if isinstance(names, Mapping):
            self.weights = dict(names)
        else:
            rng.shuffle(self.names)
            self.weights = {name: 1 / (rank + 6) for rank, name in enumerate(self.names)}
        self.cumulated = list(itertools.accumulate(self.weights[name] for name in self.names))

    def draw(self, but: str = "") -> str:
        while (name := self.rng.choices(self.names, cum_weights=self.cumulated)[0]) == but:
            pass
        return name

    def like(self, name: str) -> str:
        """One of the five names that look most like `name`."""
        close = [other for other in difflib.get_close_matches(name, self.names, n=6) if other != name]
        return self.rng.choices(close, [self.weights[other] for other in close])[0] if close else self.draw(but=name)


@dataclass(frozen=True)
class Community:
    share: float
    first_names: dict[str, Pool]
    surnames: Pool


@dataclass(frozen=True)
class Person:
    family: int
    community: Community
    born: date
    sex: str
    first_name: str
    surname: str


def faker_communities(rng: random.Random) -> list[Community]:
    """The name lists of Faker (MIT)."""
    communities = []
    for locale, share in LOCALES.items():
        lists = importlib.import_module(f"faker.providers.person.{locale}").Provider
        first_names = {"M": Pool(lists.first_names_male, rng), "F": Pool(lists.first_names_female, rng)}
        surnames = lists.unisex_last_names if locale == "pl_PL" else lists.last_names
        communities.append(Community(share, first_names, Pool(surnames, rng)))
    return communities


def simulate_people(communities: list[Community], rng: random.Random) -> Iterator[Person]:
    for family in itertools.count():
        community = rng.choices(communities, [each.share for each in communities])[0]
        born, sex = date(1935, 1, 1) + timedelta(days=rng.randrange(60 * 365)), rng.choice("MF")
        if rng.random() < BORN_ON_NEW_YEAR:
            born = born.replace(month=1, day=1)
        person = Person(family, community, born, sex, community.first_names[sex].draw(), community.surnames.draw())
        yield person
        if rng.random() < TWINS / 2:
            sex = sex if rng.random() < TWINS_OF_ONE_SEX else "MF".replace(sex, "")
            pool, alike = community.first_names[sex], rng.random() < TWINS_WITH_LIKE_NAMES
            name = pool.like(person.first_name) if alike else pool.draw(but=person.first_name)
            yield replace(person, sex=sex, first_name=name)


def mistype(name: str, rng: random.Random) -> str:
    at = rng.randrange(len(name))
    before, letter, after = name[:at], name[at], name[at + 1 :]
    places = {key: (row, column) for row, keys in enumerate(KEYBOARD) for column, key in enumerate(keys)}
    row, column = places.get(letter.lower(), (1, 4))
    near = rng.choice([key for key, (r, c) in places.items() if max(abs(r - row), abs(c - column)) == 1])
    slips = {
        "next key": before + near + after,
        "any key": before + rng.choice(string.ascii_lowercase) + after,
        "dropped": before + after,
        "doubled": before + letter * 2 + after,
        "two keys at once": before + letter + near + after,
        "out of order": before + after[:1] + letter + after[1:],
    }
    return rng.choice(list(slips.values()))


def store(name: str, system: str) -> str:
    """What an administration system makes of a name."""
    if system == "unicode":
        return name
    if system == "host":
        name = name.upper().replace("Ä", "AE").replace("Ö", "OE").replace("Ü", "UE")[:15]
    return unicodedata.normalize("NFKD", name.replace("ß", "ss")).encode("ascii", "ignore").decode()


def written_names(person: Person, rng: random.Random) -> Iterator[tuple[str, str]]:
    """The first name and surname on each of a person's contracts."""
    pools, surname = person.community, person.surname
    middle = pools.first_names[person.sex].draw(but=person.first_name) if rng.random() < MIDDLE_NAME else ""
    second = pools.surnames.draw(but=surname) if rng.random() < DOUBLE_SURNAME else ""
    title = rng.choice(["Dr.", "Dr", "Dr. med.", "Prof. Dr.", "Dipl.-Ing."]) if rng.random() < TITLE else ""
    marries = person.sex == "F" and rng.random() < WOMEN_WHO_CHANGE_SURNAME
    while True:
        first, last = person.first_name, surname
        if rng.random() < MISHEARD_SURNAME:
            last = pools.surnames.like(last)
        if middle:
            first = rng.choices([first, f"{first} {middle}", f"{first} {middle[0]}."], [5, 4, 1])[0]
        if second:
            last = rng.choices([f"{last}-{second}", f"{last} {second}", last + second, last], [12, 3, 1, 4])[0]
        first, last = (mistype(name, rng) if rng.random() < TYPING_ERROR else name for name in (first, last))
        if rng.random() < INITIAL_ONLY:
            first = first[:1] + "."
        if title and rng.random() < 0.6:
            first, last = rng.choice([(f"{title} {first}", last), (first, f"{title} {last}")])
        if rng.random() < FIELDS_SWAPPED:
            first, last = last, first
        system = rng.choices(["unicode", "host", "ascii"], [7, 2, 1])[0]
        yield "" if rng.random() < NO_FIRST_NAME else store(first, system), store(last, system)
        if rng.random() >= ANOTHER_CONTRACT:
            return
        if marries:
            surname, marries = pools.surnames.draw(but=surname), False


def write_contracts(folder: Path, people: int, communities: list[Community], rng: random.Random) -> Path:
    """Write the contracts in random order, with each one's true person, and a study that reads them."""
    rows = [
        [first, last, person.born, "" if rng.random() < NO_SEX else person.sex, number, person.family]
        for number, person in enumerate(itertools.islice(simulate_people(communities, rng), people))
        for first, last in written_names(person, rng)
    ]
    rng.shuffle(rows)
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "contracts.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADER.split(","))
        writer.writerows([f"P{n}", *row[:4], "2015-01-01", "", "active", *row[4:]] for n, row in enumerate(rows, 1))
    (folder / "study.yml").write_text(STUDY, encoding="utf-8")
    return folder / "study.yml"


@dataclass(frozen=True)
class Score:
    """Counts of pairs of contracts."""

    true: int
    found: int
    right: int
    twins_joined: int
    twins: int

    @property
    def precision(self) -> float:
        return self.right / self.found

    @property
    def recall(self) -> float:
        return self.right / self.true


def score(folder: Path) -> dict[str, Score]:
    """Hold the build in folder/out against the truth."""
    with duckdb.connect(folder / "out" / "mortality.duckdb", read_only=True) as database:
        database.execute(
            """
            create temp table scored as
            select *, coalesce(person_id, policy_id) as matching,
                concat_ws('|', birth_date, sex, upper(first_name), upper(surname)) as exact_key
            from read_csv(?, all_varchar = true) left join int_mortality__people on policy_id = 'P' || record_number
            """,
            [str(folder / "contracts.csv")],
        )

        def pairs(keys: str) -> int:
            query = f"select sum(n * (n - 1) // 2) from (select count(*) as n from scored group by {keys})"
            return int(database.sql(query).fetchall()[0][0])

        true, twins = pairs("truth"), pairs("family") - pairs("truth")
        return {
            key: Score(true, pairs(key), right := pairs(f"{key}, truth"), pairs(f"{key}, family") - right, twins)
            for key in ("matching", "exact_key")
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--people", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the contracts and the database here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder, rng = options.keep or Path(scratch), random.Random(options.seed)
        study = write_contracts(folder, options.people, faker_communities(rng), rng)
        if code := mortality(["build", str(study), "--out", str(folder / "out"), "--select", "+int_mortality__people"]):
            raise SystemExit(code)
        print(f"{options.people:,} simulated people, seed {options.seed}; pairs of contracts")
        for method, result in score(folder).items():
            print(
                f"{method:<10} precision {result.precision:.3%}, recall {result.recall:.3%}: "
                f"{result.right:,} of {result.true:,} found, {result.found - result.right:,} wrong; "
                f"{result.twins_joined:,} of {result.twins:,} pairs between twins joined"
            )


if __name__ == "__main__":
    main()
