"""Give the findings of all stages their severity, and set them against the study's `accept`."""

import json
from collections.abc import Sequence

import pyarrow as pa

from mortality.core.findings import judge
from mortality.projection.checks import MODEL_JUDGEMENTS
from mortality.stages.database import Relation, bundle, read_build
from mortality.study.schema import Study
from mortality.study.valuations import not_settled_by


def finding_stage(study: Relation, plans: Sequence[Relation], found: Relation) -> pa.Table:
    """The plans hold what the reading of the inputs found, and `found` holds the rest."""
    build = read_build(study, *plans)
    rows = [row for plan in build.plans for row in json.loads(plan["findings"])] + found.to_arrow_table().to_pylist()
    rows = not_settled_by(build.study.valuations.values(), rows)
    rivals = {f"projections.{name}" for name in _only_compared(build.study)}
    for row in rows:
        if row["subject"] in rivals and row["code"] in MODEL_JUDGEMENTS:
            row |= {"effect": 0.0, "message": f"{row['message']} No table or result rests on this projection."}
    return bundle(warnings=judge(rows, build.study.accept))


def _only_compared(study: Study) -> set[str]:
    """The projections that no table or assessment rests on. That they are poor models moves no result.

    In a study with neither tables nor backtests, the projections are the results themselves.
    """
    used = study.with_ancestors(study.published_tables())
    if not (used or study.backtests):
        return set()
    return set(study.projections).difference(used, *(one.projections for one in study.longevity.values()))
