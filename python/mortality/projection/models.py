"""The register of projection models."""

from typing import Annotated

from pydantic import Field

from mortality.projection.base import Model
from mortality.projection.trend_models import TrendModels

Projection = Model if TrendModels is Model else Annotated[TrendModels, Field(discriminator="model")]
