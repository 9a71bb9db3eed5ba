import pytest

from mortality.core.errors import MortalityError
from mortality.study.load import parse_study

COUNTS = "inputs: {experience: {file: a.csv}}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("windw: {}", 'unknown key "windw". Did you mean "window"?'),
        (
            COUNTS + "graduations: {a: {method: whitaker, smoothing: 1}}",
            'graduations.a.method: unknown value "whitaker". Did you mean "whittaker"?',
        ),
        (
            "tables: {a: {base: dav2008t, steps: [{improv: {}}]}}",
            'tables.a.steps.1: unknown key "improv". Did you mean "improve"?',
        ),
        ("annuities: {a: {tables: [dav2008], interest: 0.02, ages: [60]}}", 'Did you mean "dav2008t"?'),
        (
            "annuities: {a: {tables: [dav2008t], interest: 2.75, ages: [60]}}",
            "annuities.a.interest: it should be less than",
        ),
        ("window: {start: 2010-01-01}", "window.end: this is required"),
        ("window: {start: 2010-02-30, end: 2011-01-01}", "window.start: it should be a valid date"),
        ("window: {start: 2012-01-01, end: 2011-01-01}", "before it starts"),
        ("inputs: {policies: {file: a.csv}}", "window: contracts need one"),
        ("name: a\nname: b", 'line 2: the key "name" stands twice'),
        ("name: [", "line 1"),
    ],
)
def test_an_error_names_the_place_and_the_mend(text, message):
    with pytest.raises(MortalityError) as error:
        parse_study(text, "study.yml")
    assert str(error.value).startswith("study.yml")
    assert message in str(error.value)


def test_every_section_is_optional():
    assert parse_study("", "study.yml").published_tables() == []
