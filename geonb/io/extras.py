"""Libraries that only some formats need."""

import importlib
from typing import Any

from geonb.errors import GeonbError


def from_gis_extra(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise GeonbError(
            f'{purpose} needs the gis extra. Install it with: pip install "geonb[gis]"'
        ) from None
