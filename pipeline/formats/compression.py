"""Undoes gzip, Unix compress, bzip2 and zip, told apart by magic bytes and never by name."""

import bz2
import io
import struct
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from orbitmill.pipeline.core.errors import FormatError

#: The largest text that is read. A day of 5 s clocks for all systems is about 200 MB.
MAX_BYTES = 1 << 30
_KEPT_BYTES = 1 << 28  # more is first only counted, so that a refusal needs little memory
_START_BYTES = 1 << 20
_MAX_LAYERS = 3  # a .Z that a web server gzipped, inside a zip
_STEP = 1 << 16
_ZIP_ENTRY = struct.Struct("<8xH16xHH")  # method, and the lengths of name and extra field


class _Full(Exception):
    """The output has passed its limit."""


class _Damaged(Exception):
    """The archive is cut or corrupt; the argument says how."""


class _Output:
    """Collects what has been unpacked so far, which outlives a failure to unpack the rest."""

    def __init__(self, limit: int, kept: int) -> None:
        self.limit, self._kept = limit, kept
        self.clear()

    def clear(self) -> None:
        self.buffer = io.BytesIO()
        self.size = 0

    def add(self, piece: bytes) -> int:
        if self.size < self._kept:
            self.buffer.write(piece)
        self.size += len(piece)
        return len(piece)

    def write(self, piece: bytes) -> int:
        self.add(piece)
        if self.size > self.limit:
            raise _Full
        return len(piece)


def decompress(data: bytes, name: str) -> bytes:
    """The text in ``data``, which may be plain.

    Raises `FormatError` for a damaged archive, with the last line that could be unpacked, and for
    more than `MAX_BYTES` of text.
    """
    for _ in range(_MAX_LAYERS):
        if (unpack := _unpacker(data)) is None:
            break
        output = _Output(MAX_BYTES, _KEPT_BYTES)
        try:
            unpack(data, output)
            if output.size > output.buffer.tell():
                unpack(data, output := _Output(MAX_BYTES, MAX_BYTES))
        except _Full:
            check_size(output.size, name)
        except _Damaged as damage:
            text = output.buffer.getvalue()
            ends = text.count(b"\n") or text.count(b"\r")
            line = ends + 1 if len(text) == output.size else None
            raise FormatError(name, line, str(damage)) from None
        data = output.buffer.getvalue()
    if _unpacker(data) is not None:
        raise FormatError(name, None, f"compressed more than {_MAX_LAYERS} times over")
    check_size(len(data), name)
    return data


def check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise FormatError(name, None, f"larger than the limit of {MAX_BYTES >> 20} MiB of text")


def readable_start(data: bytes) -> bytes:
    """Up to the first MiB of text, even from a damaged archive or the start of one. Never fails."""
    for _ in range(_MAX_LAYERS):
        if (unpack := _unpacker(data)) is None:
            break
        output = _Output(_START_BYTES, _START_BYTES)
        with suppress(_Full, _Damaged):
            unpack(data, output)
        data = output.buffer.getvalue()
    return data[:_START_BYTES]


def _unpacker(data: bytes) -> Callable[[bytes, _Output], None] | None:
    if data.startswith(b"\x1f\x8b"):
        return _gzip
    if data.startswith(b"\x1f\x9d"):
        return _lzw
    if data.startswith(b"BZh"):
        return _bzip2
    return _zip if data.startswith(b"PK\x03\x04") else None


def _gzip(data: bytes, output: _Output) -> None:
    _streams(data, output, "gzip", b"\x1f\x8b", lambda: zlib.decompressobj(16 + zlib.MAX_WBITS))


def _bzip2(data: bytes, output: _Output) -> None:
    _streams(data, output, "bzip2", b"BZh", bz2.BZ2Decompressor)


def _streams(
    data: bytes, output: _Output, kind: str, magic: bytes, new_decoder: Callable[[], Any]
) -> None:
    """Unpack streams that follow one another, as ``cat a.gz b.gz`` leaves them."""
    position = 0
    while data.startswith(magic, position):
        position = _stream(data, position, output, kind, new_decoder())
    if data[position:].strip(b"\0\r\n "):
        raise _Damaged(f"other data follows the end of the {kind} stream")


def _stream(data: bytes, position: int, output: _Output, kind: str, decoder: Any) -> int:
    """Unpack one stream in bounded steps, and return where it ends."""
    while not decoder.eof:
        piece = data[position : position + _STEP]
        if not piece:
            raise _Damaged(f"the {kind} data ends early: the file is truncated")
        position += len(piece)
        _feed(decoder, piece, output, kind)
    return position - len(decoder.unused_data)


def _feed(decoder: Any, piece: bytes, output: _Output, kind: str) -> None:
    # A failing call returns nothing, so zlib's state is kept to find how far the text was sound.
    before = decoder.copy() if hasattr(decoder, "copy") else None
    try:
        if before is not None:
            output.write(decoder.decompress(piece))  # deflate expands a step to 66 MB at most
            return
        output.write(decoder.decompress(piece, _START_BYTES))
        while not (decoder.eof or decoder.needs_input):
            output.write(decoder.decompress(b"", _START_BYTES))
    except (zlib.error, OSError) as error:
        if before is not None:
            with suppress(zlib.error):
                for at in range(len(piece)):
                    output.write(before.decompress(piece[at : at + 1]))
        reason = str(error).rpartition(": ")[2].lower()
        raise _Damaged(f"the {kind} data is corrupt ({reason})") from None


def _lzw(data: bytes, output: _Output) -> None:
    """LZW has no end mark or checksum: a cut shows only in the text."""
    import ncompress

    # The library cannot pass on an exception from a stream's methods, so a full output ends the
    # input instead.
    source = io.BytesIO(data)

    class Sink(io.BytesIO):
        def write(self, piece: Any) -> int:
            if output.size > output.limit:
                source.seek(0, io.SEEK_END)
                return len(piece)
            return output.add(piece)

    try:
        ncompress.decompress(source, Sink())
    except (ValueError, RuntimeError):
        if output.size <= output.limit:
            raise _Damaged("the Unix compress (.Z) data is corrupt") from None
    output.write(b"")


def _zip(data: bytes, output: _Output) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                member
                for member in archive.infolist()
                if not member.is_dir() and not member.filename.startswith("__MACOSX/")
            ]
            if len(members) != 1:
                raise _Damaged(f"the zip archive holds {len(members)} files; unpack it first")
            with archive.open(members[0]) as stream:
                while piece := stream.read(_START_BYTES):
                    output.write(piece)
    except (_Full, _Damaged, MemoryError):
        raise
    except Exception as error:  # zipfile has no one class for damaged input
        _salvage_zip(data, output)
        raise _Damaged(f"the zip archive is truncated or corrupt ({error})") from None


def _salvage_zip(data: bytes, output: _Output) -> None:
    """Unpack the first member without the directory, which a cut archive has lost."""
    if len(data) < _ZIP_ENTRY.size:
        return
    method, name_length, extra_length = _ZIP_ENTRY.unpack_from(data)
    start = _ZIP_ENTRY.size + name_length + extra_length
    output.clear()
    if method == zipfile.ZIP_STORED:
        output.write(data[start:])
    elif method == zipfile.ZIP_DEFLATED:
        _stream(data, start, output, "zip", zlib.decompressobj(-zlib.MAX_WBITS))
