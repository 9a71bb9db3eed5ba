"""The register of projection models."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from mortality.projection.official.apci import Apci
from mortality.projection.official.li_lee import LiLee
from mortality.projection.official.scale_mp import ScaleMp
from mortality.projection.recommended.model import Recommended
from mortality.projection.stochastic.definitions import M7, Apc, Cbd, LeeCarter, Plat, RenshawHaberman
from mortality.projection.trends.cmi_style import CmiStyle
from mortality.projection.trends.coherent_apc import CoherentApc
from mortality.projection.trends.dav_trend import DavTrend
from mortality.projection.trends.p_spline import PSpline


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
