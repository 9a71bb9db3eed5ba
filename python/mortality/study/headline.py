"""The study's `headline`."""

from typing import Annotated

from pydantic import Field

from mortality.core.settings import Name
from mortality.valuation import effects


class Headline(effects.Headline):
    """What the report leads with, and the terms on which steps and versions are compared."""

    valuation: Name | None = None
    """The valuation whose reserve is the answer. By default the first that does not value the earlier portfolio."""
    currency: Annotated[str, Field(min_length=1, max_length=20)] | None = None
    """The unit of the study's amounts, such as `EUR` or `thousand GBP`. It labels figures, and converts nothing."""
