"""Exits other than death, named by their status codes."""

from mortality.core.findings import Finding
from mortality.ingest.checks.records import RecordSummary
from mortality.ingest.checks.statuses import code_words
from mortality.ingest.rows import TypedRows, has_status
from mortality.study.policies import Policies


def with_decrements(rows: TypedRows, spec: Policies, summary: RecordSummary) -> TypedRows:
    """Sets `decrement` where a row ends by one. A date of death outweighs the status."""
    cases = []
    for name, values in spec.decrements.items():
        texts = [text for text in summary.spellings if code_words(text) in map(code_words, values)]
        cases.append(f"when {has_status(texts)} then '{name}'")
        if not texts:
            message = (
                f"no row has the status {' or '.join(values)}, so `{name}` has no exits. "
                f"Check inputs.policies.decrements.{name} against the codes in the file."
            )
            rows = rows.with_findings(Finding("decrement_not_found", message))
    decrement = f"case when status or exit_date is null then null {' '.join(cases)} end"
    return rows.with_columns(decrement=f"cast({decrement} as string)").with_derived("decrement")
