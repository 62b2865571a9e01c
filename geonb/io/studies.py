"""The mark by which a NetCDF file is known for a saved study."""

import numpy as np
import xarray as xr

from geonb.errors import GeonbError

FORMAT = 1  # raised, with a migration, whenever an older geonb could misread a saved study
MARK = "geonb_study_format"


def is_study(data: xr.Dataset) -> bool:
    """Whether `data` is a saved study. One that this version cannot understand is refused."""
    if MARK not in data.attrs:
        return False
    version = data.attrs[MARK]
    if not isinstance(version, int | np.integer) or version < 1:
        raise GeonbError("This saved study is damaged: it has no format number. Save it again.")
    if version > FORMAT:
        raise from_newer(data, f"it has format {version}, and this one reads up to {FORMAT}")
    return True


def from_newer(data: xr.Dataset, sign: str) -> GeonbError:
    return GeonbError(
        f"This study was saved by a newer geonb, {str(data.attrs.get('geonb_version'))[:20]}: "
        f"{sign}. Update with: pip install --upgrade geonb"
    )


def samples_in(data: xr.Dataset) -> xr.Dataset:
    """The samples, without the study around them."""
    kept = {key: value for key, value in data.attrs.items() if not key.startswith("geonb_")}
    return data.drop_attrs(deep=False).assign_attrs(kept)
