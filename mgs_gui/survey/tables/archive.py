"""ZIP archives, which is what XLSX, ODS and KMZ files are, opened with limits on what they unpack to."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from mgs_gui.support.errors import InputError
from mgs_gui.support.limits import check_limit
from mgs_gui.survey.limits import MAX_ARCHIVE_MEMBERS, MAX_PACKING_RATIO

SIGNATURE = b"PK\x03\x04"
_HARMLESS_BYTES = 16 * 2**20


@contextmanager
def open_archive(content: bytes, limit: int) -> Iterator[zipfile.ZipFile]:
    """The archive, unless it says that it unpacks to more than `limit` or to absurdly more than its size."""
    check_limit("files in the archive", content.count(b"PK\x01\x02"), MAX_ARCHIVE_MEMBERS, "Save it again.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            allowed = min(limit, max(_HARMLESS_BYTES, MAX_PACKING_RATIO * len(content)))
            if unpacked > allowed:
                raise InputError(
                    f"The file unpacks to {unpacked // 2**20:,} MB, and the limit for one of its size is "
                    f"{allowed // 2**20:,} MB. Save only the data, as CSV or KML."
                )
            if any(
                m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in archive.infolist()
            ):
                raise InputError("The file is compressed in an unusual way. Save it again.")
            yield archive
    except InputError:
        raise
    except Exception:  # zipfile and zlib raise a dozen kinds for a damaged file
        raise InputError("The file is damaged or protected by a password. Save it again.") from None
