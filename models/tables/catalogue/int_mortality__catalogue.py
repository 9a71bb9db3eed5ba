from typing import Any

from mortality.sources.soa_catalogue import catalogue


def model(dbt: Any, session: Any) -> Any:
    return catalogue()
