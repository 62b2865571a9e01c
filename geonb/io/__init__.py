"""Reading and writing files."""

from geonb.io.reading import read
from geonb.io.writing import write

__all__ = ["read", "write"]
