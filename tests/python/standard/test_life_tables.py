"""Tables as demographers and statistics offices publish them. The truth is a law of Gompertz, summed directly."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

import mortality
from harness import by_code
from mortality.cli.main import main
from mortality.core.errors import MortalityError
from standard.making import make

AGES = np.arange(50, 121)
FIVES = np.arange(50, 100, 5)


def alive(age, level=-11.0):
    return np.exp(np.exp(level) * (np.exp(0.105 * 50) - np.exp(0.105 * np.asarray(age))) / 0.105)


def years_lived(first, last):
    points = np.linspace(first, last, 2001)
    return np.trapezoid(alive(points), points, axis=0)


Q = np.append(1 - alive(AGES[1:]) / alive(AGES[:-1]), 1)
WOMEN = np.append(1 - alive(AGES[1:], -11.5) / alive(AGES[:-1], -11.5), 1)
NQX = 1 - alive(FIVES + 5) / alive(FIVES)
NMX = (alive(FIVES) - alive(FIVES + 5)) / years_lived(FIVES, FIVES + 5)
GROUPS = [*(f"{age}-{age + 4}" for age in FIVES), "100+"]


def annuity(q):
    """At 65 and 2%, on rates from age 50."""
    return np.append(1, np.cumprod(1 - q[15:])) @ 1.02 ** -np.arange(len(q) - 14)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def read(folder, text, **keys):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    made = make({"file": "t.csv", **keys}, folder=folder)
    return made.table, {finding.code: finding for finding in made.trail.findings}


@pytest.mark.parametrize(
    "text",
    [
        csv(age=GROUPS, nqx=[*NQX, 1]),
        csv(age=GROUPS, qx=[*NQX, 1]),
        csv(age=[*(f"{age}–{age + 5}" for age in FIVES), "100 and over"], nqx=[*NQX, 1]),
        csv(x=[*FIVES, 100], n=5, nqx=[*NQX, 1]),
        csv(x=[*FIVES, 100], lx=1e5 * alive([*FIVES, 100]), Lx=1),
        csv(age=GROUPS, npx=[*(1 - NQX), 0]),
        csv(age=GROUPS, nMx=[*NMX, 0.7]),
        csv(age=[*FIVES, 100], nMx=[*NMX, 0.7]),
    ],
    ids=lambda text: text[:22],
)
def test_an_abridged_table_gives_the_single_ages(tmp_path, text):
    table, findings = read(tmp_path, text)
    q = table.q[0, 0, 0]
    # 1 - exp(-m) takes the force as constant within a year. That understates it by force * slope / 12, 0.5% at 99.
    np.testing.assert_allclose(q[:50], Q[:50], rtol=0.005 if "nMx" in text else 1e-9)
    assert annuity(q) == pytest.approx(annuity(Q), abs=0.004 if "nMx" in text else 0.002)
    assert set(findings) - {"unread_table_columns"} == {"rates_converted", "open_last_age"}
    assert findings["open_last_age"].effect < 0.001


@pytest.mark.parametrize("labels", [["<1", "1-4", "5-9", "10-14", "15-19"], ["0-1", "1-4", "5-9", "10-14", "15-19"]])
def test_each_group_keeps_its_probability_whatever_the_curve(tmp_path, labels):
    nqx = [0.03, 0.004, 0, 0.001, 0.005]
    q = read(tmp_path, csv(age=labels, nqx=nqx))[0].q[0, 0, 0]
    assert len(q) == 20
    np.testing.assert_allclose(1 - np.multiply.reduceat(1 - q, [0, 1, 5, 10, 15]), nqx, atol=1e-15)


def test_a_rate_for_a_group_of_ages_may_span_the_group_or_one_year(tmp_path):
    text = "age,qx\n50-54,0.01\n55-59,0.02\n"
    with pytest.raises(MortalityError, match="`values: nqx`.*`values: qx`"):
        read(tmp_path, text)
    assert read(tmp_path, text, values="qx")[0].q.ravel().tolist() == [0.01] * 5 + [0.02] * 5
    assert np.prod(1 - read(tmp_path, text, values="nqx")[0].q) == pytest.approx(0.99 * 0.98)


@pytest.mark.parametrize(
    "text", ["age,nqx\n50-54,0.01\n60-64,0.02\n", "age,mx\n50,0.01\n55,0.02\n60,0.03\n", "age,lx\n50,9\n51,8\n53,7\n"]
)
def test_a_missing_row_and_rates_at_every_fifth_age_are_not_taken_for_groups(tmp_path, text):
    with pytest.raises(MortalityError, match="follows a gap"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        *((name, -np.log1p(-Q[:-1])) for name in ("mx", "nMx", "m(x)", "hazard", "ASDR", "Central death rate")),
        ("Age-specific death rate", -np.log1p(-Q[:-1])),
        *((name, 1 - Q[:-1]) for name in ("px", "Survival probability")),
        ("Survival probability", alive(AGES[:-1])),
    ],
)
def test_other_measures_become_probabilities_of_death(tmp_path, heading, values):
    labels = [f"{age}-{age + 1}" for age in AGES[:-1]]
    q = read(tmp_path, csv(age=labels, **{heading: values}))[0].q[0, 0, 0]
    np.testing.assert_allclose(q[:69], Q[:69], rtol=1e-9)
    assert q[-1] == 1


@pytest.mark.parametrize("title", ["Hazard by age", "ASDR 2020", "Life table, m(x)"])
def test_a_title_that_names_central_rates_is_a_decision_which_values_settles(tmp_path, title):
    text = f'"{title}"\nage,men,women\n60,0.02,0.01\n'
    assert "`values: mx`" in read(tmp_path, text)[1]["doubtful_rate"].message
    table, findings = read(tmp_path, text, values="mx")
    assert (table.q.ravel().tolist(), set(findings)) == (pytest.approx(1 - np.exp([-0.02, -0.01])), {"rates_converted"})


def test_a_last_rate_of_one_that_many_reach_is_a_decision(tmp_path):
    cut = np.append(Q[:35], 1)
    text = csv(age=AGES[:36], qx=cut)
    table, findings = read(tmp_path, text)
    assert table.last_age == 85
    assert findings["open_last_age"].effect == pytest.approx(annuity(Q) / annuity(cut) - 1, rel=0.03)
    with pytest.raises(MortalityError, match="open_last_age"):
        mortality.table(file=tmp_path / "t.csv").annuity(sex="M", age=65, interest=0.02)
    assert read(tmp_path, text, last_age="closed")[1] == {}
    for table, _ in (read(tmp_path, text, last_age="open"), read(tmp_path, text.replace("\n85,", "\n85 and over,"))):
        assert annuity(table.q[0, 0, 0]) == pytest.approx(annuity(Q), rel=0.003)
    assert set(read(tmp_path, text, last_age="open")[1]) == {"ages_filled"}


def test_a_table_is_closed_where_practically_nobody_is_left(tmp_path):
    table, findings = read(tmp_path, csv(age=AGES[:-1], qx=Q[:-1]))
    assert (table.q.ravel().tolist(), set(findings)) == (Q.tolist(), {"closed_at_last_age"})
    assert read(tmp_path, csv(age=AGES[:50], qx=Q[:50]))[0].last_age == 99


BLOCKS = "Alter,Männer,,,Frauen,,,Männer und Frauen,,\nx" + ",qx,lx,dx" * 3 + "\n"
BLOCKS += "".join(f"{age},{m},9,1,{f},9,1,{(m + f) / 2},9,1\n" for age, m, f in zip(AGES, Q, WOMEN, strict=True))


@pytest.mark.parametrize("keys", [{}, {"columns": {"M": "Männer", "F": "Frauen"}}])
def test_blocks_for_men_women_and_both(tmp_path, keys):
    table, findings = read(tmp_path, BLOCKS, **keys)
    assert table.sexes == (("M", "F") if keys else ("M", "F", "U"))
    assert table.q[:2, 0, 0].tolist() == [Q.tolist(), WOMEN.tolist()]
    assert set(findings) == {"unread_table_columns"}


@pytest.mark.parametrize(
    "headings",
    [
        "age,qx,female",
        "age,qx,qy2001",
        "age,qx,qy",
        "age,A,B",
        'age,"Tafel: 1, [alt]",Tafel #2',
        ",Smokers,Others\nage,qx,qx",
        ',"First\norder",Second order\nage,rate,rate',
    ],
)
def test_no_column_of_rates_is_dropped_and_what_the_message_suggests_works(tmp_path, headings):
    text = headings + "\n" + csv(age=AGES, a=Q, b=WOMEN).split("\n", 1)[1]
    try:
        message = read(tmp_path, text)[1]["unread_rates"].message
    except MortalityError as error:
        message = str(error)
    both, single = (yaml.safe_load(keys) for keys in re.findall("`(columns: .*?)`", message))
    for keys, rates in ((both, [Q, WOMEN]), (single, [Q])):
        table, findings = read(tmp_path, text, **keys)
        np.testing.assert_array_equal(table.q[:, 0, 0], rates)
        assert "unread_rates" not in findings


def test_a_column_of_sexes_under_another_name_is_named_as_the_message_says(tmp_path):
    text = "who,age,qx\nMr,60,0.02\nMrs,60,0.01\n"
    with pytest.raises(MortalityError, match="`columns.sex`"):
        read(tmp_path, text)
    assert read(tmp_path, text, columns={"sex": "who"})[0].q.ravel().tolist() == [0.02, 0.01]


def test_an_empty_rate_at_the_first_age_is_noted(tmp_path):
    table, findings = read(tmp_path, "age,qx\n60,\n61,0.02\n62,0.03\n")
    assert table.first_age == 61
    assert "empty at age 60," in findings["empty_rates"].message


def test_a_frame_is_read_as_its_file_is():
    table = mortality.table(pd.DataFrame({"Age": GROUPS, "nqx": [*NQX, 1]}))
    assert table.annuity(sex="M", age=65, interest=0.02) == pytest.approx(annuity(Q), abs=0.002)
    rates = mortality.table("dav2004r_first_select", horizon=2010).rates
    pd.testing.assert_frame_equal(mortality.table(rates, horizon=2010).rates, rates)
    with pytest.raises(MortalityError, match='"60.5" is not an age'):
        mortality.table(pd.DataFrame({"age": [60, 60.5], "qx": 0.1}))


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "xml"])
def test_an_export_with_open_decisions_is_a_decision_where_it_is_read(tmp_path, suffix):
    for name, last, expected in (("doubtful", 36, True), ("clean", 71, False)):
        frame = pd.DataFrame({"age": AGES[:last], "qx": np.append(Q[: last - 1], 1)})
        (path,) = mortality.table(frame, strict=False).export(tmp_path / f"{name}.{suffix}")
        found = by_code(make({"file": str(path), "last_age": "closed"}).trail.findings)
        assert set(found) == ({"exported_with_open_decisions"} if expected else set())
        assert all("(open_last_age)" in message for message in found.values())


def test_the_catalogue_says_how_to_bring_a_licensed_table(capsys):
    main(["catalogue", "SAPS"])
    assert re.search(r"(?s)2386.*\{base: \{file:", capsys.readouterr().out)
    assert main(["catalogue", "S3PMA"])
    assert "{base: {file:" in capsys.readouterr().err
