"""An option that a fit shares with a study."""

from typing import Annotated, Any

from phasecoupling._recordings.options import TEXT, Option

Regions = Annotated[Any, Option(TEXT, "Also test regions: a table of channel and region.")]
