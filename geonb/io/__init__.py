"""Reading and writing files."""

from geonb.io.outlines import read_outlines
from geonb.io.reading import read
from geonb.io.writing import write

__all__ = ["read", "read_outlines", "write"]
