"""Reading with a size limit and writing atomically, with messages that say what went wrong."""

import errno
import os
import re
import secrets
import stat
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mgs_gui.support.errors import InputError

_WINDOWS_DENIED = 5
"""The Windows error code ERROR_ACCESS_DENIED."""
_WINDOWS_IN_USE = (32, 33)
"""The Windows error codes for a file that another program has open or locked."""
_REMEDIES = {
    errno.ENOENT: "Check the name and the folder.",
    errno.ENOSPC: "Free some space, or choose another disk.",
    errno.EACCES: "Check its permissions, or choose another place.",
    errno.EROFS: "Choose another disk.",
    errno.EISDIR: "Name a file, not a folder.",
}
"""The advice to give the user for each `errno` code."""


def explain(error: OSError) -> str:
    """Return the operating system's reason for `error`, followed by a remedy, as text for the user."""
    code = getattr(error, "winerror", None)
    # Windows denies access when a finished draft is to replace a file that another program has open.
    if code in _WINDOWS_IN_USE or (code == _WINDOWS_DENIED and error.filename2):
        return "It is open in another program, such as a spreadsheet. Close it there, or choose another name."
    return f"{error.strerror or error}. {_REMEDIES.get(error.errno or 0, 'Try another place.')}"


def file_name(path: Path) -> str:
    """Return the last part of `path` as text that can be saved, even if its bytes are not UTF-8."""
    return valid_text(path.name)


def valid_text(text: str) -> str:
    """Return `text` with its lone surrogates replaced by letters, so that it can be encoded as UTF-8.

    Python keeps the undecodable bytes of a file name as lone surrogates. Most such bytes are letters of the
    Windows code page 1252, so they are decoded as that.
    """
    return re.sub("[\ud800-\udfff]", lambda odd: bytes([ord(odd[0]) & 255]).decode("cp1252", "replace"), text)


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the file's content. Raise `InputError` if it is missing, unreadable or over `limit`
    bytes long.
    """
    try:
        with path.open("rb") as file:
            content = b"" if (too_long := os.fstat(file.fileno()).st_size > limit) else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {explain(error)}") from None
    if too_long or len(content) > limit:
        raise InputError(f"{path.name} is larger than the limit of {limit // 2**20} MB. Use a smaller file.")
    return content


def known_suffix(path: Path, suffixes: Collection[str]) -> str:
    """Return the suffix of `path` in lower case. Raise `InputError` unless it is one of `suffixes`."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell the format of {path.name}. End the name in {', '.join(suffixes)}.")
    return path.suffix.lower()


def check_target(path: Path, *sources: Path) -> None:
    """Raise `InputError` if the output `path` is one of the `sources`, is a folder, or is in a missing
    folder.

    Call this before a long job, so that the user does not wait for a result that cannot be saved.
    """
    for source in sources:
        same = os.path.realpath(path) == os.path.realpath(source)
        with suppress(OSError):
            same = path.samefile(source)  # some file systems ignore case
        if same:
            raise InputError(f"{path} is also the input or another output. Choose another name.")
    if os.path.isdir(path) or not os.path.isdir(path.parent):  # noqa: PTH112 - pathlib raises on odd names
        raise InputError(f"Cannot write {path}: name a file in a folder that exists.")


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a temporary file that replaces `path` only once it is complete and on disk.

    A failure leaves `path` as it was, and an `OSError` becomes an `InputError`.
    """
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:60]}.{secrets.token_hex(4)}.part")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            with target.open("wb") as file:
                yield file
            return
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "The file is read-only")
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {explain(error)} Nothing was overwritten.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    """Write a whole file atomically."""
    with atomic_write(path) as file:
        file.write(content)
