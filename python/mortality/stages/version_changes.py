"""Compare each table with its version before."""

import pyarrow as pa

from mortality.stages.database import Relation, Session, bundle, read_build, read_result
from mortality.stages.valuation import read_cells
from mortality.valuation.portfolio import open_books
from mortality.versions.store import Store


def version_change_stage(session: Session, study: Relation, published: Relation, cells: Relation) -> pa.Table:
    build, current = read_build(study), read_result(published, "current").to_dict("records")
    wanted = build.study.version_changes
    pairs = {row["table_name"]: (row["version"] - 1, row["version"]) for row in current if row["version"] > 1}
    pairs |= wanted.versions
    books = open_books(read_cells(session, cells), build.study.valuations) if pairs else {}
    return bundle(**wanted.results(Store(build.tables_folder), pairs, books))
