"""The register of projection models."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from mortality.projection.models.apci.model import Apci
from mortality.projection.models.cmi_style import CmiStyle
from mortality.projection.models.coherent_apc.model import CoherentApc
from mortality.projection.models.dav_trend.model import DavTrend
from mortality.projection.models.li_lee.model import LiLee
from mortality.projection.models.p_spline import PSpline
from mortality.projection.models.recommended.model import Recommended
from mortality.projection.models.scale_mp import ScaleMp
from mortality.projection.models.stochastic.definitions import M7, Apc, Cbd, LeeCarter, Plat, RenshawHaberman


def _recommended_by_default(given: object) -> object:
    return {"model": "recommended", **(given or {})} if given is None or isinstance(given, dict) else given


Projection = Annotated[
    Recommended
    | LeeCarter
    | Cbd
    | Apc
    | RenshawHaberman
    | M7
    | Plat
    | DavTrend
    | PSpline
    | CmiStyle
    | CoherentApc
    | LiLee
    | ScaleMp
    | Apci,
    Field(discriminator="model"),
    BeforeValidator(_recommended_by_default),
]
