"""A file's bytes, from disk or standard input, unpacked and within the size limit."""

import gzip
import io
import os
import sys
import zlib
from typing import BinaryIO

from gpuants import limits
from gpuants.errors import InputError
from gpuants.text import printable

STANDARD_INPUT = "-"
GZIP_MARK = b"\x1f\x8b"
CHUNK_BYTES = 2**20
TRUSTED_BYTES = 48 * 2**20  # unpacked bytes that are kept before the whole is known to be within the limit


def name_of(path: str | os.PathLike[str]) -> str:
    """What messages call the file."""
    return "standard input" if os.fspath(path) == STANDARD_INPUT else printable(os.fspath(path))


def load(path: str | os.PathLike[str]) -> bytes:
    name = name_of(path)
    try:
        data = _read(path, name)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from error
    check_size(name, len(data), "is at least")
    try:
        return _unpacked(data, name) if data.startswith(GZIP_MARK) else data
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file ({error}); export it again") from error


def check_size(name: str, size: int, verb: str) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{name} {verb} {size:,} bytes; the limit for a file's size is {limits.FILE_BYTES // 2**20} MiB, "
            "so export fewer dates or columns"
        )


def _read(path: str | os.PathLike[str], name: str) -> bytes:
    if os.fspath(path) == STANDARD_INPUT:
        return _read_stream(sys.stdin.buffer)
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size
        check_size(name, size, "is")
        return file.read() if size else _read_stream(file)


def _read_stream(stream: BinaryIO) -> bytes:
    """Up to one chunk past the limit, from a stream whose size is not known."""
    data = io.BytesIO()
    while data.tell() <= limits.FILE_BYTES and (chunk := stream.read(CHUNK_BYTES)):
        data.write(chunk)
    return data.getvalue()


def _unpacked(packed: bytes, name: str) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(packed)) as file:
        head = file.read(min(TRUSTED_BYTES, limits.FILE_BYTES))
        while file.read(CHUNK_BYTES):
            check_size(name, file.tell(), "unpacks to at least")
        if file.tell() == len(head):
            return head
        file.seek(0)
        return file.read()
