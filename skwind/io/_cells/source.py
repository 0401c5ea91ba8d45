"""From a path or an open file to its bytes: size limits and compression."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from skwind._utils import limits as _limits
from skwind.io._messages import quote

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_BLOCK = 2**22
_COMPRESSIONS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ": lzma}
_ZIP = b"PK\x03\x04"


def check_size(n_bytes: int, when: str = "") -> None:
    """Refuse a file above the size limit."""
    if n_bytes > _limits.MAX_FILE_BYTES:
        raise ValueError(
            f"The file is above the limit of {_limits.MAX_FILE_BYTES:,} bytes{when}; "
            "split it by site or period, or leave out columns."
        )


def path_or_bytes(source: Source, stays: Callable[[bytes], bool], n_bytes: int) -> Path | bytes:
    """Return the path of a file whose first `n_bytes` show that it `stays` on disk, or its content.

    Open files and pipes can be read only once, so they always give their content.
    """
    if isinstance(source, str | os.PathLike) and os.path.isfile(os.path.expanduser(source)):
        path = Path(source).expanduser().absolute()
        with path.open("rb") as file:
            head = file.read(n_bytes)
        if stays(head) and not head.startswith((*_COMPRESSIONS, _ZIP)):
            return path
    return read_bytes(source)


def read_bytes(source: Source) -> bytes:
    """Return the content of a path or an open file, decompressed."""
    if hasattr(source, "read"):
        data = _read_all(source)
    elif isinstance(source, str | os.PathLike):
        with open(os.path.expanduser(source), "rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            data = _read_all(file)
    else:
        raise ValueError(f"A {type(source).__name__} is not a file; pass a path or an open file.")
    try:
        if opener := _decompressor(data):
            # Measure first, so that a small file cannot fill the memory before it is refused.
            for _ in _blocks(opener(), " once decompressed"):
                pass
            return _read_all(opener())
    except (
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise ValueError(
            f"The compressed file cannot be unpacked ({quote(error)}); fetch or pack it again."
        ) from error
    return data


def _read_all(file: Any) -> bytes:
    content = io.BytesIO()  # It grows in place, where joining blocks would hold them twice.
    content.writelines(_blocks(file))
    return content.getvalue()


def _blocks(file: Any, when: str = "") -> Iterator[bytes]:
    size = 0
    while block := file.read(_BLOCK):
        size += len(block)
        check_size(size, when)
        yield block.encode() if isinstance(block, str) else block


def _decompressor(data: bytes) -> Callable[[], Any] | None:
    """Return a function that opens the compressed content; None for plain data and workbooks."""
    for magic, module in _COMPRESSIONS.items():
        if data.startswith(magic):
            return lambda: module.open(io.BytesIO(data))
    if not is_zip(data):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(member.file_size for member in archive.infolist()), " once decompressed")
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
    if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(names):
        return None
    if len(names) != 1:
        raise ValueError(f"The archive holds {len(names)} files; unpack it and pass one of them.")
    return lambda: archive.open(names[0])


def is_zip(data: bytes) -> bool:
    return data.startswith(_ZIP)
