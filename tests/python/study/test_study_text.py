"""The study file, however it was saved or typed."""

from datetime import date

import pytest

from mortality.core.errors import MortalityError
from mortality.study.load import parse_study, read_study_text

STUDY = """\
name: Männer
window:
  start: 2010-01-13
  end: 2015-12-31
quality:
  max_rejected_share: 0.025
"""


@pytest.mark.parametrize(
    "content",
    [
        *(STUDY.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")),
        *(STUDY.replace("2015-12-31", day).encode() for day in ("31.12.2015", "20151231", "31DEC2015", "12/31/2015")),
        STUDY.replace("2015-12-31", "2015-12-31 23:59:59").encode(),
        STUDY.replace("\n", "\r\n").encode(),
        STUDY.replace("  ", "\t").replace(": ", ":\t").encode(),
        STUDY.replace(" ", "\u00a0").encode(),
        STUDY.replace("0.025", "0,025").encode(),
        STUDY.replace("0.025", "2.5%").encode(),
    ],
)
def test_it_reads_the_same(tmp_path, content):
    (tmp_path / "study.yml").write_bytes(content)
    study = parse_study(read_study_text(tmp_path / "study.yml"), "study.yml")
    assert (study.name, study.window.end, study.quality.max_rejected_share) == ("Männer", date(2015, 12, 31), 0.025)


def test_codes_stay_as_typed():
    text = "inputs: {policies: {file: 010, death_values: [01, no, 010, 1:30, 0x1F, 1_0, true, 2]}}\n" + STUDY
    policies = parse_study(text, "study.yml").inputs.policies
    assert policies.file == "010"
    assert policies.death_values == ["01", "no", "010", "1:30", "0x1F", "1_0", "true", "2"]


def test_aliases_and_merges_work():
    text = "inputs:\n  experience: &both {file: a.csv, decimal: ','}\n  population: {<<: *both, file: b.csv}"
    population = parse_study(text, "study.yml").inputs.population
    assert (population.file, population.decimal) == ("b.csv", ",")


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60))
AGES = "inputs: {policies: {file: a.csv, ages: {entry: a, exit: b}}}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOMB, "limit of 500,000 values"),
        ("a: &a [*a]", "inside what it names"),
        ("name: " + "[" * 5000, "limit of 40 levels"),
        ("#" * 2_000_001, "limit of 2,000,000 characters"),
        ("name: !!python/object:os.system x", "line 1"),
        ("window:\n  start: 2010-01-01\n\tend: 2011-01-01", "line 3: it is indented by a tab"),
        ("window: {start: 03/04/2010, end: 2011-01-01}", "window.start: it should be a valid date, written as"),
        ("crude_rates:\n  min_exposure: 1,000", "crude_rates.min_exposure: it should be a valid number"),
        ("inputs: {experience: {file: *.csv}}", "in single quotes"),
        ("inputs: {experience: {file: a, sex_values: {M: 1, F: [1]}}}", "stands for two sexes"),
        ("inputs: {experience: {file: a, encoding: rot13}}", "unknown encoding"),
        ("inputs: {policies: {file: a, date_format: {birthdate: dmy}}}", 'Did you mean "birth_date"?'),
        ("inputs: {policies: {file: a, date_format: german}}", "unknown date format"),
        (AGES + "window: {start: 2010-01-01, end: 2011-01-01}", "no dates to select"),
        (AGES + "actual_expected: {by: [[sex, calendar_year]]}", "no calendar years"),
    ],
    ids=lambda value: value[:30],
)
def test_it_is_refused(text, message):
    with pytest.raises(MortalityError) as error:
        parse_study(text, "study.yml")
    assert message in str(error.value)
