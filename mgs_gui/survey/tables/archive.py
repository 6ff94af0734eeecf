"""Open ZIP archives, such as XLSX, ODS and KMZ files, with limits that guard against ZIP bombs."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.survey.limits import MAX_ARCHIVE_MEMBERS, MAX_PACKING_RATIO

SIGNATURE = b"PK\x03\x04"
"""The bytes with which a ZIP archive starts."""
_ALWAYS_ALLOWED_BYTES = 16 * 2**20
"""The unpacked size in bytes up to which an archive may have any compression ratio."""


def names_in(content: bytes, limit: int) -> list[str]:
    """Return the names of the files in the ZIP archive `content`.

    Raise `InputError` if the archive says that it unpacks to more than `limit` bytes or to far more than its
    own size, if it has too many files, or if it uses a compression other than deflate.
    """
    check_limit("files in the archive", content.count(b"PK\x01\x02"), MAX_ARCHIVE_MEMBERS, "Save it again.")
    with _opened(content) as archive:
        members = archive.infolist()
    size = sum(member.file_size for member in members)
    allowed = min(limit, max(_ALWAYS_ALLOWED_BYTES, MAX_PACKING_RATIO * len(content)))
    if size > allowed:
        raise InputError(
            f"The file unpacks to {size // 2**20:,} MB, and the limit for one of its size is "
            f"{allowed // 2**20:,} MB. Save only the data, as CSV or KML."
        )
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("The file is compressed in an unusual way. Save it again.")
    return [member.filename for member in members]


def unpacked(content: bytes, limit: int, names: list[str]) -> list[bytes]:
    """Return the bytes of each of the files `names` in the ZIP archive `content`.

    Raise `InputError` if the whole archive unpacks to more than `limit` bytes, if it is damaged or encrypted,
    or if a name is missing.
    """
    names_in(content, limit)
    with _opened(content) as archive:
        return [archive.read(name) for name in names]


@contextmanager
def _opened(content: bytes) -> Iterator[zipfile.ZipFile]:
    """Open a ZIP archive, and turn every error within the block into an `InputError` about the file.

    Put only zipfile's own calls in the block, since a bug there would be blamed on the file.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            yield archive
    except Exception as error:  # zipfile and zlib raise a dozen kinds for a damaged file
        if "encrypted" in str(error):
            raise InputError("The archive is protected by a password. Unpack it first.") from None
        raise InputError("The file is damaged or cut short. Save or download it again.") from None
