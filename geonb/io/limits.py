"""How much geonb takes in. Each limit is checked before the memory for it is asked for."""

import math
import os

from geonb.data.grids import MOST_NODES
from geonb.errors import GeonbError
from geonb.memory import require_memory

MOST_BYTES = 2_000_000_000  # of a file, or of all that a packed file holds
MOST_UPLOAD = 250_000_000
MOST_ROWS = 20_000_000
MOST_COLUMNS = 10_000
MOST_BANDS = 2_000
MOST_SHEET_CELLS = 20_000_000
_CUT_OUT = "Cut out the area or the columns that you need."


def check_bytes(size: int, what: str = "The file") -> None:
    check_so_far(size, what)
    require_memory(2 * size, f"{what}, of {size / 1e6:,.0f} MB,", _CUT_OUT)


def check_so_far(size: int, what: str) -> None:
    if size > MOST_BYTES:
        raise GeonbError(
            f"{what} is larger than the limit of {MOST_BYTES / 1e6:,.0f} MB. Cut out the area or "
            "the columns that you need, or load it with pandas or xarray and use gn.as_samples."
        )


def check_upload(size: int) -> None:
    given = os.environ.get("GEONB_UPLOAD_MB", "")
    if given and not given.isdecimal():
        raise GeonbError(f"GEONB_UPLOAD_MB is {given!r} on this server. Set it to a whole number.")
    most = int(given) * 1_000_000 if given else MOST_UPLOAD
    if size > most:
        cure = "On your own computer, open it" if given else "Zip the file, or open it"
        raise GeonbError(
            f"That is {math.ceil(size / 1e6):,} MB, and the limit for an upload is "
            f"{most / 1e6:,.0f} MB. {cure} with gn.read or 'geonb serve FILE'."
        )


def check_table(rows: int, columns: int = 1) -> None:
    for count, most, noun in ((rows, MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns")):
        if count > most:
            raise GeonbError(
                f"The table has {count:,} {noun}, and the limit is {most:,}. Keep those that you "
                "need, or load it with pandas and use gn.as_samples."
            )
    require_memory(16 * rows * columns, f"A table of {rows:,} rows", _CUT_OUT)


def check_cells(count: int) -> None:
    if count > MOST_SHEET_CELLS:
        raise GeonbError(
            f"The sheet has more than the limit of {MOST_SHEET_CELLS:,} cells. Save it as CSV, and "
            "open that."
        )


def check_grid(*counts: int) -> None:
    """Refuse a grid with these numbers of nodes, and of variables, if it is empty or too large."""
    size = " × ".join(f"{count:,}" for count in counts)
    if min(counts) < 1:
        raise GeonbError(f"The grid's size is given as {size}, so it is damaged. Export it again.")
    if math.prod(counts) > MOST_NODES:
        raise GeonbError(
            f"The grid has {size} values, and the limit is {MOST_NODES:,}. Crop it or coarsen it "
            "first, in a GIS or with xarray."
        )
    cure = "Crop it or make a coarser grid first, or open it in xarray with chunks=."
    require_memory(20 * math.prod(counts), f"A grid of {size} values", cure)
