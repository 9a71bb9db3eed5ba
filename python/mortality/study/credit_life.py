"""The `credit_life` section."""

from mortality.study.base import Sections
from mortality.study.input_base import Column, Segmented


class Loans(Segmented):
    """One row an insured loan."""

    layout = (
        Column("policy_id", "text", required=True),
        Column("sex", "sex", required=True),
        Column("amount", "number", required=True),
    )


class CreditLifeSections(Sections):
    pass
