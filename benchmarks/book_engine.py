"""The CPU time to value a book's cells on one table, with whichever release is on the path. overhead.py runs it."""

import sys
import time

import pandas as pd
from threadpoolctl import threadpool_limits

from mortality.tables.frames import from_frame
from mortality.valuation.book.cells import Book, Valuation

if __name__ == "__main__":
    threadpool_limits(1)
    cells, rates = map(pd.read_parquet, sys.argv[1:])
    book = Book(cells, Valuation.model_validate({"date": "2025-01-01", "tables": ["any"], "interest": 0.03}))
    table, started = from_frame(rates), time.process_time()
    reserve = book.value(table).reserve
    print(time.process_time() - started, reserve)
