import pytest

from mortality.core.errors import MortalityError
from mortality.study.load import parse_study

WINDOW = "window: {start: 2015-01-01, end: 2015-12-31}\n"


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ("matching: {same: [[A]]}", "two or more policy numbers"),
        ("matching: {different: [[A, B, A]]}", "each once"),
        ("matching: {same: [[A, B]]}", "need contracts"),
        ("claim_decisions: {paid: [Refused]}", "under paid and under refused"),
        ("controls: {accounts: {a: {input: claims, booked: 1}}}", "Add inputs.claims"),
        ("controls: {accounts: {a: {input: policies, booked: 1, decision: paid}}}", "does not apply to policies"),
        (WINDOW + "inputs: {policies: {file: a.csv, segments: [Birth Date]}}", "names or birth dates"),
        (WINDOW + "inputs: {policies: {file: a.csv, columns: {surname: Name}, segments: [NAME]}}", "names or birth"),
    ],
)
def test_bad_settings_are_refused(study, message):
    with pytest.raises(MortalityError, match=message):
        parse_study(study, "study.yml")
