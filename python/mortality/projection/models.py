"""The register of projection models."""

from typing import Annotated

from pydantic import Field

from mortality.projection.stochastic.definitions import StochasticModels
from mortality.projection.trend_models import TrendModels

Projection = Annotated[StochasticModels | TrendModels, Field(discriminator="model")]
