"""Give the findings of all stages their severity, and set them against the study's `accept`."""

import pyarrow as pa

from mortality.core.findings import judge
from mortality.stages.database import Relation, bundle, read_build


def finding_stage(study: Relation, found: Relation) -> pa.Table:
    return bundle(warnings=judge(found.to_arrow_table().to_pylist(), read_build(study).study.accept))
