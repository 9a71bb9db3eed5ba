"""One simulated scheme, written out in twenty layouts as administrators might."""

from datetime import date

import numpy as np
import pandas as pd
import pyreadstat

START, END = pd.Timestamp("2012-01-01"), pd.Timestamp("2019-09-30")


def scheme(count=1500, seed=11):
    """Lives with Gompertz's mortality and lapses at 3% a year, up to the extract on END."""
    rng = np.random.default_rng(seed)
    entry = START + pd.to_timedelta(rng.integers(0, (END - START).days, count) * (rng.random(count) < 0.6), "D")
    age = rng.uniform(60, 88, count)
    life = np.log1p(0.1 * rng.exponential(size=count) / (2e-5 * np.exp(0.1 * age))) / 0.1
    lapse = rng.exponential(33, count)
    last = entry + pd.to_timedelta((365.25 * np.minimum(life, lapse)).astype(int), "D")
    return pd.DataFrame(
        {
            "id": [f"{number:06}" for number in range(count)],
            "born": entry - pd.to_timedelta((365.25 * age).astype(int), "D"),
            "sex": rng.choice(["M", "F"], count),
            "entry": entry,
            "exit": last.where(last <= END),
            "status": np.where(last > END, 0, np.where(life < lapse, 1, 2)),
            "amount": rng.integers(500, 20000, count) + 0.5,
        }
    )


def write_all(folder, lives):
    """By layout, its files."""
    died, written = lives["exit"].where(lives["status"] == 1), {}
    born, entry, left, sex, number, amount = (lives[key] for key in ("born", "entry", "exit", "sex", "id", "amount"))

    def coded(*codes):
        return lives["status"].map(dict(enumerate(codes)))

    def frame(headers, *columns):
        return pd.DataFrame(dict(zip(headers.split(","), columns, strict=True)))

    def place(name, file=None):
        written.setdefault(name, []).append(folder / (file or f"{name}.csv"))
        return written[name][-1]

    def csv(name, headers, *columns, **options):
        frame(headers, *columns).to_csv(place(name), index=False, **options)

    def days(since):
        return [(column - pd.Timestamp(since)).dt.days for column in (born, entry, left)]

    def decimal(column):
        return (column.dt.year + (column.dt.day_of_year - 1) / (365 + column.dt.is_leap_year)).round(4)

    usual = number, born, sex, entry, left
    words = coded("In force", "Deceased", "Lapsed")
    csv(
        "uk",
        "Member Ref,DOB,Gender,Date Pension Commenced,Date Ceased,Reason for Cessation,Pension p.a.",
        *usual,
        coded("", "Death", "Commuted"),
        amount,
        date_format="%d/%m/%Y",
    )
    csv(
        "us",
        "POL_NBR,INSD_BRTH_DT,GENDER_CD,ISS_DT,TERM_DT,TERM_RSN,FACE_AMT",
        *usual,
        coded("Active", "DTH", "Surrender"),
        amount,
        date_format="%m/%d/%Y",
    )
    csv(
        "german",
        "VSNR,Geb.-Datum,Geschlecht,Vers.-Beginn,Abgangsdatum,Abgangsgrund,Jahresrente",
        number,
        born,
        sex.replace("F", "W"),
        entry,
        left,
        coded("", "Tod", "Rückkauf"),
        amount,
        date_format="%d.%m.%Y",
        sep=";",
        decimal=",",
        encoding="cp1252",
    )
    csv(
        "french",
        "N° contrat,Né le,Sexe,Date d'adhésion,Date de sortie,Motif",
        number,
        born,
        sex.replace("M", "H"),
        entry,
        left,
        coded("En cours", "Décès", "Rachat"),
        date_format="%d/%m/%Y",
        sep=";",
    )
    csv(
        "dutch",
        "Polisnummer,Geboortedatum,Geslacht,Ingangsdatum,Einddatum,Reden",
        number,
        born,
        sex.replace("F", "V"),
        entry,
        left,
        coded("Actief", "Overleden", "Afkoop"),
        date_format="%d-%m-%Y",
        sep=";",
    )
    csv(
        "mainframe",
        "POLNO,BIRTHDT,SEX,EFFDT,ENDDT,STAT",
        number,
        born,
        sex,
        entry,
        left.dt.strftime("%Y%m%d").fillna("99991231"),
        coded("10", "41", "42"),
        date_format="%Y%m%d",
        sep="|",
    )
    csv(
        "two_ends",
        "Ref,Date of birth,Sex,Joined,Date of leaving,Date of death",
        number,
        born,
        sex,
        entry,
        left.where(lives["status"] == 2),
        died,
    )
    csv("flag", "id,dob,male,start,stop,dead", number, born, (sex == "M") * 1, entry, left.fillna(END), coded(0, 1, 0))
    csv("alive", "LifeID,BirthDate,Sex,ObsStart,ObsEnd,Alive", *usual[:4], left.fillna(END), coded("Y", "N", "Y"))
    csv(
        "months",
        "policy,birth_month,sex,issue_date,exit_date,status",
        number,
        born.dt.strftime("%Y-%m"),
        *usual[2:],
        words,
    )
    csv(
        "birth_year",
        "Scheme No,Member No,Year of Birth,Sex,Entry Date,Exit Date,Status",
        "S" + number.str[:4],
        number.str[4:],
        born.dt.year,
        *usual[2:],
        words,
    )
    csv("decimal", "id,birth,sex,entry,exit,status", number, decimal(born), sex, decimal(entry), decimal(left), words)
    csv(
        "sas_days",
        "polid,dob,sex,issdt,termdt,status",
        number,
        days("1960-01-01")[0],
        sex,
        *days("1960-01-01")[1:],
        words,
    )
    csv(
        "serials",
        "Policy,Born,Sex,Commencement,Termination,State",
        number,
        days("1899-12-30")[0],
        sex,
        *days("1899-12-30")[1:],
        words,
    )
    csv(
        "issue_age",
        "PolicyNumber,IssueAge,Sex,IssueDate,TerminationDate,PolicyStatus",
        number,
        (entry - born).dt.days // 365.25,
        *usual[2:],
        words,
    )
    csv("opaque", "F1,F2,F3,F4,F5,F6", *usual, words)
    kept = (lives["status"] != 1) | (left >= "2015-07-01")
    frame("Contract,DOB,Sex,Start Date,End Date,Status,Extract Date", *usual, words, END)[kept].to_excel(
        place("purged", "purged.xlsx"), index=False, startrow=2
    )
    dates = [
        column.map(lambda one: one.date(), na_action="ignore").astype(object).where(column.notna(), None)
        for column in (born, entry, left)
    ]
    labels = {"sex": {1: "Male", 2: "Female"}, "outcome": {0: "Alive", 1: "Dead", 2: "Withdrawn"}}
    pyreadstat.write_sav(
        frame(
            "id,dob,sex,entered,ended,outcome", number, dates[0], sex.map({"M": 1, "F": 2}), *dates[1:], lives["status"]
        ),
        str(place("spss", "spss.sav")),
        variable_value_labels=labels,
    )
    csv("with_deaths", "MemberID,DateOfBirth,Sex,DateJoined,DateLeft", *usual[:4], left.where(lives["status"] == 2))
    for name in ("with_deaths", "censuses"):
        frame("MemberID,DateOfDeath", number, died).dropna().to_csv(place(name, f"{name}_deaths.csv"), index=False)
    for year in range(2013, 2019):
        day = pd.Timestamp(date(year, 12, 31))
        census = frame("MemberID,DOB,Sex,Joined,Valuation Date,Pension", *usual[:4], day, amount)
        census[(entry <= day) & ~(left < day)].to_csv(place("censuses", f"census_{year}.csv"), index=False)
    return written
