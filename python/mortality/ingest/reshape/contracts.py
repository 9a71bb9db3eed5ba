"""Other shapes of records, turned into contracts with a birth date, an exit date and a status."""

from mortality.core.findings import Finding
from mortality.core.settings import MAX_AGE
from mortality.ingest.checks.statuses import code_words
from mortality.ingest.rows import TypedRows, has_status
from mortality.study.policies import Policies

BASES = {"last": "last birthday", "nearest": "nearest birthday", "next": "next birthday"}
LONGEST_TERM = 98
"""In years. Systems write 0, 99 or 999 for cover for life."""
NO_DEATH = ("1753-01-01", "1800-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01")
"""What systems write where a date of death is not known, besides a day in the far future."""


def without_placeholders(rows: TypedRows) -> TypedRows:
    never = ", ".join(f"date '{one}'" for one in NO_DEATH)
    dates = {key: f"case when {key} < date '9999-01-01' then {key} end" for key in ("exit_date", "other_exit_date")}
    # A claim is a death whatever its date, and has a rule for one that is none.
    for key in ("death_date", "second_death_date") if "status" in rows.columns else ():
        dates[key] = f"case when {key} < date '2099-01-01' and {key} not in ({never}) then {key} end"
    return rows.with_columns(**{key: value for key, value in dates.items() if key in rows.headers})


def as_contracts(rows: TypedRows, spec: Policies) -> TypedRows:
    """Adds `conflict`, which names what the date of death disagrees with, and `stated_death`, the status as read."""
    if spec.in_force_values:
        wanted = set(map(code_words, spec.in_force_values))
        found = rows.select("distinct status_code", "where status_code is not null")
        texts = [text for (text,) in found if code_words(text) in wanted]
        runs_on = f"case when status_code is null then {'' in wanted} else {has_status(texts)} end"
        rows = rows.with_columns(exit_date=f"case when not ({runs_on}) then exit_date end")
    if "other_exit_date" in rows.headers:
        first = "case when status then coalesce(exit_date, other_exit_date) else least(exit_date, other_exit_date) end"
        rows = rows.with_columns(exit_date=first).with_derived("exit_date")
    rows = _with_death_dates(rows.with_columns(stated_death="status", conflict="cast(null as string)"))
    if {"expiry_date", "term"} & set(rows.headers):
        rows = _with_expiry(rows)
    if "certificate_number" in rows.headers:
        rows = with_certificates(rows)
    if "issue_age" in rows.headers:
        rows = _with_issue_ages(rows, spec)
    return _exit_not_before_entry(rows)


def with_certificates(rows: TypedRows) -> TypedRows:
    """Certificates are numbered within their policy, so the two numbers together make a person's."""
    return rows.with_columns(person_id="coalesce(person_id, policy_id || ' / ' || certificate_number)").with_derived(
        "person_id"
    )


def _with_death_dates(rows: TypedRows) -> TypedRows:
    """A life dies on its date of death, unless it had left before for another reason.

    To follow such a leaver would add the time of those leavers alone who are known to have died.
    """
    if "death_date" not in rows.headers:
        return rows
    uncertain_days = max(rows.uncertain_days.get("exit_date", 0), rows.uncertain_days.get("death_date", 0))
    dies = f"(death_date is not null and (status or coalesce(exit_date + {uncertain_days} >= death_date, true)))"
    has_status = "true" if "status" in rows.headers else "false"
    conflict = f"""case
        when death_date is null then case when status then 'undated' end
        when not {dies} then 'left_before'
        when not status and {has_status} then 'alive'
        when exit_date + {uncertain_days} < death_date then 'exit_before'
        when exit_date - {uncertain_days} > death_date then 'exit_after'
    end"""
    rows = rows.with_columns(
        exit_date=f"case when {dies} then death_date else exit_date end", status=f"status or {dies}", conflict=conflict
    )
    return rows.with_derived("status", "exit_date", **({"exit_date": uncertain_days} if uncertain_days else {}))


def _with_expiry(rows: TypedRows) -> TypedRows:
    """A contract ends as a survivor on its expiry date, or else with its term, unless it has ended before.

    A later death does not count, because only the dead would be followed past their expiry.
    """
    start = "coalesce(payment_start_date, entry_date)"
    month = f"(month({start}) - 1 + cast(round(12 * term) as integer))"
    first_of_month = f"make_date(year({start}) + cast(floor({month} / 12) as integer), {month} % 12 + 1, 1)"
    rows = rows.with_columns(
        expiry_date=f"""case
            when expiry_date >= entry_date then case when expiry_date < date '9999-01-01' then expiry_date end
            when term > 0 and term <= {LONGEST_TERM} then {first_of_month} + cast(day({start}) - 2 as integer)
        end"""
    )
    slack = rows.uncertain_days.get("exit_date", 0)
    expires = f"coalesce(exit_date > expiry_date + {slack}, expiry_date is not null and not status)"
    rows = rows.with_columns(
        exit_date=f"case when {expires} then expiry_date else exit_date end",
        status=f"status and not {expires}",
        conflict=f"case when not {expires} then conflict when status then 'dies_after_expiry' else 'expires' end",
    )
    if "term" in rows.headers:
        ((longest,),) = rows.select("max(term)", "where term > 100 and term < 900 and term % 12 = 0 and term != 120")
        if longest:
            message = (
                f'column "{rows.headers["term"]}" is read as years, but goes up to {longest:g}. '
                "Set inputs.policies.units.term to months, or list the column under inputs.policies.set_aside."
            )
            rows = rows.with_findings(Finding("doubtful_unit", message))
    return rows.with_derived("exit_date")


def _with_issue_ages(rows: TypedRows, spec: Policies) -> TypedRows:
    """The birthday is the policy's anniversary. Each policy gives another, so a person number cannot join them."""
    year = "(cast(year(entry_date) as integer) - issue_age)"
    is_leap = f"({year} % 4 = 0 and ({year} % 100 != 0 or {year} % 400 = 0))"
    day = f"case when month(entry_date) = 2 and day(entry_date) = 29 and not {is_leap} then 28 else day(entry_date) end"
    rows = rows.with_columns(
        birth_date=f"case when issue_age between 0 and {MAX_AGE} then make_date({year}, month(entry_date), {day}) end",
        person_id="person_id || ' / ' || cast(entry_date as string)",
    )
    header = rows.headers["issue_age"]
    apart = " A person's policies of different days count as different lives." * ("person_id" in rows.headers)
    new_findings = [
        Finding(
            "ages_from_issue_age",
            f'`age` is the issue age in "{header}" ({BASES[spec.age_basis or "nearest"]}) plus completed policy '
            f"years. It steps on the anniversary, not on the birthday.{apart}",
        )
    ]
    if not spec.age_basis:
        new_findings.append(
            Finding(
                "age_basis_unknown",
                f'"{header}" is taken as the age nearest birthday. If it is the age last or next birthday, every life '
                "is half a year older or younger, which is about 5% of all deaths. Set inputs.policies.age_basis.",
            )
        )
    return rows.with_derived(birth_date=183).with_findings(*new_findings)


def _exit_not_before_entry(rows: TypedRows) -> TypedRows:
    """An assumed day must not put an exit before its entry, which would lose the earliest deaths."""
    for moved, other in (("entry_date", "exit_date"), ("exit_date", "entry_date")):
        if uncertain_days := rows.uncertain_days.get(moved):
            is_near = f"exit_date < entry_date and entry_date <= exit_date + {uncertain_days}"
            rows = rows.with_columns(**{moved: f"case when {is_near} then {other} else {moved} end"})
    return rows
