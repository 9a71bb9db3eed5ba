"""The register of graduation methods."""

from typing import Annotated

from pydantic import Field

from mortality.graduation.best import Best
from mortality.graduation.brass import Brass
from mortality.graduation.makeham import Makeham
from mortality.graduation.smr import Smr
from mortality.graduation.whittaker import Whittaker

Graduation = Annotated[Whittaker | Makeham | Brass | Smr | Best, Field(discriminator="method")]
