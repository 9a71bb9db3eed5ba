"""Reading a table of 277,000 rates from CSV and from a frame, beside plain pandas. The target is 4 times."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import mortality


def cpu_seconds(work: Callable[[], object]) -> float:
    """The least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    rates = mortality.table("dav2004r_first_select").rates
    with tempfile.TemporaryDirectory() as folder:
        rates.to_csv(path := Path(folder) / "rates.csv", index=False)
        floor = cpu_seconds(lambda: pd.read_csv(path))
        print(f"pandas.read_csv, {len(rates):,} rates: {floor:.3f} CPU seconds")
        for name, work in {"CSV": lambda: mortality.table(file=path), "frame": lambda: mortality.table(rates)}.items():
            seconds = cpu_seconds(work)
            print(f"from a {name}: {seconds:.3f} CPU seconds, {seconds / floor:.1f} times")


if __name__ == "__main__":
    main()
