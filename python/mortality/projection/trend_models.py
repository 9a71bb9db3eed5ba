"""The register of models that extrapolate smoothed trends: a union of `Model` classes, told apart by `model`."""

from mortality.projection.trends.cmi_style import CmiStyle
from mortality.projection.trends.coherent_apc import CoherentApc
from mortality.projection.trends.dav_trend import DavTrend
from mortality.projection.trends.p_spline import PSpline

TrendModels = DavTrend | PSpline | CmiStyle | CoherentApc
