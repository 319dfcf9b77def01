"""Bounds on what a publisher or a file can cost us, each well above real use."""

from adapters.errors import SourceError

MEGABYTE = 2**20

DOWNLOAD_BYTES = 256 * MEGABYTE  # one reply or local file, before and after gzip
UNPACKED_BYTES = 512 * MEGABYTE  # all members of one archive
ARCHIVE_MEMBERS = 10_000
SHEET_CELLS = 20_000_000  # rows times columns, as a sheet is held as a full grid
TABLE_ROWS = 2_000_000  # lines of one text table
XLS_SECONDS = 60.0  # to read one workbook in the old binary format

CONNECT_SECONDS = 4.0  # for each address of a host, so that a dead IPv6 route leaves time for IPv4
REACH_SECONDS = 7.0  # for the name look-up and all addresses together
SILENCE_SECONDS = (
    90.0  # waited on one host in a pull, in all, unless the source's keys ask for more
)
LAST_CHANCE_SECONDS = 15.0  # after that, for another address there to show that the host is alive
ISSUER_SECONDS = 8.0  # to fetch a certificate that a server left out
FIRST_BACKOFF_SECONDS = 0.5
LONGEST_WAIT_SECONDS = 60.0  # between two attempts


def in_megabytes(size: int) -> str:
    return f"{size / MEGABYTE:g} MB"


def check_bytes(size: int, limit: int, subject: str, ending: str = ".") -> None:
    if size > limit:
        raise SourceError(f"{subject} over the limit of {in_megabytes(limit)}{ending}")
