"""Getting at a file's bytes: from a path, a stream or an archive, with the files beside it."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from geonb.errors import GeonbError, listing, warn
from geonb.io import limits
from geonb.io.options import Options

File = str | os.PathLike[str] | IO[bytes] | IO[str]

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
}
WITH_PRJ = (".asc", ".grd", ".csv", ".txt", ".xyz")  # read with any .prj beside them
_PIECE = 2**25
_OF_SHAPEFILE = (".dbf", ".shx", ".prj", ".cpg")
_COMPANIONS = (*_OF_SHAPEFILE, ".csvt")
_ASIDE = [*_COMPANIONS, ".xml", ".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".tfw", ".ovr", ".md"]
_ASIDE += [".pdf", ".png", ".jpg", ".doc", ".docx", ".html"]


@dataclass
class Opened:
    content: bytes
    companions: dict[str, bytes] = field(default_factory=dict)  # by their ending, such as ".prj"
    decisions: dict[str, str] = field(default_factory=dict)


@contextmanager
def damage_refused(kind: str) -> Iterator[None]:
    """Libraries fail on a damaged file in every way there is, and each means the same to a user."""
    try:
        yield
    except GeonbError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:100] or type(error).__name__
        raise GeonbError(
            f"This {kind} is damaged or cut short ({detail}). Copy it or export it again."
        ) from error


def content_of(file: File) -> bytes:
    """The bytes of a path or an open file. A file with companions, such as a .prj, comes zipped."""
    if not isinstance(file, str | os.PathLike):
        if not hasattr(file, "read"):
            raise GeonbError(
                f"gn.read takes a path or an open file, not a {type(file).__name__}. "
                "For a table in memory, use gn.as_samples."
            )
        try:
            return _drained(file, "The file")
        except GeonbError:
            raise
        except (OSError, ValueError) as error:
            raise GeonbError(
                f"Cannot read the open file ({error}). Give its path, or open it with 'rb'."
            ) from None
    try:
        path = Path(file).expanduser()
        paths = [path, *_companions(path)]
        limits.check_bytes(sum(each.stat().st_size for each in paths))
        return zipped({each.name: each.read_bytes() for each in paths})
    except GeonbError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise GeonbError(
            f"Cannot read {os.fspath(file)[:200]!r}: {reason}. Check the name and the folder."
        ) from None


def zipped(files: Mapping[str, bytes]) -> bytes:
    """Several files as one archive, or one file as it is."""
    if len(files) == 1:
        return next(iter(files.values()))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return stream.getvalue()


def unpack(content: bytes, options: Options) -> Opened:
    """The file itself, out of any gzip, bzip2, xz or zip. A workbook stays the zip that it is."""
    for signature, opener in _STREAMS.items():
        if content.startswith(signature):
            with damage_refused("compressed file"):
                content = _unpacked(content, opener)
    if not content.startswith(ZIP):
        return Opened(content)
    with damage_refused("zip file or workbook"), checked_zip(content) as archive:
        names = [name for name in archive.namelist() if _is_a_file(name)]
        if "[Content_Types].xml" in names or "mimetype" in names:
            return Opened(content)
        candidates = [name for name in names if not is_aside(name)]
        if not candidates:
            raise GeonbError(
                f"None of {listing(names, 6)} holds samples. A shapefile needs its .shp too."
            )
        chosen, decisions = candidates[0], {}
        if len(candidates) > 1:
            shapes = [name for name in candidates if name.lower().endswith(".shp")]
            chosen = options.pick(candidates, "file") or (shapes or candidates)[0]
            if options.sheet is None:
                warn(f"Read {chosen!r} among {listing(candidates, 6)}. Choose with sheet=.")
            options.sheet, decisions = None, {"sheet": chosen, "sheets": "\n".join(candidates)}
        elif options.sheet == chosen:
            options.sheet = None
        stem = str(PurePosixPath(chosen).with_suffix("")).lower()
        endings = {name.lower().removeprefix(stem): name for name in names}
        companions = {end: archive.read(endings[end]) for end in _COMPANIONS if end in endings}
        return Opened(archive.read(chosen), companions, decisions)


def checked_zip(content: bytes) -> zipfile.ZipFile:
    """The archive, if it declares no more than the limit. zipfile unpacks no more than declared."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    members = archive.infolist()
    limits.check_bytes(sum(member.file_size for member in members), "Unpacked, the file")
    if any(member.flag_bits & 1 for member in members):
        raise GeonbError("The zip file has a password. Unpack it, and open what it holds.")
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise GeonbError("The zip file is packed in an unusual way. Unpack it, and open its files.")
    return archive


def projection_path(path: Path) -> Path | None:
    """Where the .prj of a file is kept, unless a shapefile of the same name owns that."""
    is_owned = path.suffix.lower() != ".shp" and path.with_suffix(".shp").exists()
    return None if is_owned else path.with_suffix(".prj")


def _companions(path: Path) -> list[Path]:
    suffix = path.suffix.lower()
    is_plain = suffix in WITH_PRJ and projection_path(path)
    endings: tuple[str, ...] = _OF_SHAPEFILE if suffix == ".shp" else (".prj",) if is_plain else ()
    endings = (*endings, ".csvt") if suffix == ".csv" else endings
    found = ((path.with_suffix(end), path.with_suffix(end.upper())) for end in endings)
    return [first for pair in found if (first := next(filter(Path.is_file, pair), None))]


def _unpacked(content: bytes, opener: Callable[[IO[bytes]], Any]) -> bytes:
    """A few kilobytes may unpack to gigabytes, so a large content is measured before it is kept."""
    with opener(io.BytesIO(content)) as stream:
        start = stream.read(_PIECE)
        limits.check_bytes(size := len(start), "Unpacked, the file")
        if size < _PIECE:
            return bytes(start)
        while piece := stream.read(_PIECE):
            limits.check_so_far(size := size + len(piece), "Unpacked, the file")
    limits.check_bytes(size, "Unpacked, the file")
    with opener(io.BytesIO(content)) as stream:
        return bytes(stream.read(size))


def _drained(stream: Any, what: str) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(2**26):
        pieces.append(piece.encode() if isinstance(piece, str) else piece)
        size += len(piece)
        limits.check_bytes(size, what)
    return b"".join(pieces)


def _is_a_file(name: str) -> bool:
    return not name.endswith("/") and not re.search(r"(?:^|/)(?:__MACOSX|\.[^./])", name)


def is_aside(name: str) -> bool:
    """Whether a file only goes with the data, as a .prj or a README does."""
    file = PurePosixPath(name.lower())
    return file.suffix in _ASIDE or file.stem in ("readme", "license", "licence")
