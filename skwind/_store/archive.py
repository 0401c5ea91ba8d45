"""The zip file: a manifest, and members that are checked against it."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from typing import IO, Any

from skwind._utils import limits
from skwind._utils.output import replacing

FORMAT = 2
"""The newest format. A file is written in the oldest that holds it."""
MANIFEST, SEAL = "manifest.json", "manifest.sha256"
_PRODUCT = "skwind"
_START = b"PK\x03\x04"
_UNZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


class RefusalError(ValueError):
    """A fault of the file. The message follows the file's name."""


def damaged(cause: str) -> RefusalError:
    return RefusalError(f"is damaged or was altered ({cause}); restore a copy, or fit again.")


class _Budget:
    """What a file may still expand to."""

    def __init__(self) -> None:
        self.left = limits.MAX_SAVED_BYTES

    def spend(self, n_bytes: int) -> None:
        self.left -= n_bytes
        if self.left < 0:
            raise RefusalError(
                f"expands past the size limit of {limits.MAX_SAVED_BYTES:,} bytes; save fewer "
                "sites in one file, or less history."
            )


def _check_manifest_size(n_bytes: int) -> None:
    if n_bytes > limits.MAX_MANIFEST_BYTES:
        raise RefusalError(
            f"has a manifest past the size limit of {limits.MAX_MANIFEST_BYTES:,} bytes; save "
            "fewer sites in one file."
        )


class Writer(_Budget):
    """Add members, then the manifest."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__()
        self._archive = archive
        self._digests: dict[str, str] = {}

    def add(self, name: str, data: bytes) -> str:
        self._write(name, data)
        self._digests[name] = sha256(data).hexdigest()
        return name

    def finish(self, manifest: dict[str, Any], version: int) -> None:
        whole = {"product": _PRODUCT, "format": version, **manifest, "members": self._digests}
        text = json.dumps(whole, indent=1, allow_nan=False).encode()
        _check_manifest_size(len(text))
        self._write(MANIFEST, text)
        self._write(SEAL, sha256(text).hexdigest().encode())

    def _write(self, name: str, data: bytes) -> None:
        self.spend(len(data))
        member = zipfile.ZipInfo(name)
        member.external_attr = 0o644 << 16
        self._archive.writestr(member, data, zipfile.ZIP_DEFLATED, compresslevel=3)


class Reader(_Budget):
    """Give the manifest, and the members whose checksums are right."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__()
        self._archive = archive
        self.spend(sum(member.file_size for member in archive.infolist()))
        self.manifest = self._read_manifest()
        stored, listed = archive.namelist(), [MANIFEST, SEAL, *self.manifest["members"]]
        if sorted(stored) != sorted(listed):
            raise damaged("its members are not those that its manifest lists")

    def read(self, name: str) -> bytes:
        data = self._unzip(name)
        if sha256(data).hexdigest() != self.manifest["members"][name]:
            raise damaged(f"{name} does not match its checksum")
        return data

    def _read_manifest(self) -> dict[str, Any]:
        names = self._archive.namelist()
        text, manifest = b"", None
        if MANIFEST in names:
            _check_manifest_size(self._archive.getinfo(MANIFEST).file_size)
            text = self._unzip(MANIFEST)
            try:
                manifest = json.loads(text)
            except (ValueError, RecursionError):
                manifest = None
        if not isinstance(manifest, dict) or manifest.get("product") != _PRODUCT:
            raise damaged("its manifest cannot be read") if SEAL in names else _foreign()
        version = manifest.get("format")
        if isinstance(version, int) and version > FORMAT:
            raise RefusalError(
                f"was saved by a newer skwind, in format {version}, and this one reads up to "
                f"format {FORMAT}; upgrade skwind."
            )
        if (
            version not in range(1, FORMAT + 1)
            or self._unzip(SEAL) != sha256(text).hexdigest().encode()
        ):
            raise damaged(f"{MANIFEST} does not match its checksum")
        return manifest

    def _unzip(self, name: str) -> bytes:
        try:
            member = self._archive.getinfo(name)
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with self._archive.open(member) as stream:
                return stream.read(member.file_size)  # no more than was counted
        except KeyError:
            raise damaged(f"{name} is missing") from None
        except _UNZIP_ERRORS:
            raise damaged(f"{name} cannot be unpacked") from None


def _foreign() -> RefusalError:
    return RefusalError("is not a saved forecaster; give a file that skwind fit or save wrote.")


@contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[Writer]:
    """Yield a writer, whose file takes the place of `path` once it is whole."""
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        yield Writer(archive)


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[Reader]:
    """Yield a reader."""
    with open(path, "rb") as file, _open_zip(file) as archive:
        yield Reader(archive)


def _open_zip(file: IO[bytes]) -> zipfile.ZipFile:
    start = file.read(len(_START))
    try:
        return zipfile.ZipFile(file)
    except _UNZIP_ERRORS:
        if not _START.startswith(start):
            raise _foreign() from None
        state = "cut short or damaged at its end" if start else "empty"
        raise RefusalError(f"is {state}; copy it again, or fit again.") from None
