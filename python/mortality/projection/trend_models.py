"""The register of models that extrapolate smoothed trends: a union of `Model` classes, told apart by `model`."""

from mortality.projection.base import Model

TrendModels = Model
