"""The register of projection models."""

from typing import Annotated

from pydantic import Field

from mortality.projection.base import Model
from mortality.projection.stochastic.definitions import StochasticModels
from mortality.projection.trend_models import TrendModels

Projection = Annotated[
    StochasticModels if TrendModels is Model else StochasticModels | TrendModels, Field(discriminator="model")
]
