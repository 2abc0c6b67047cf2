"""`haltere cmd download` and `haltere cmd upload`."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from haltere.drivers.linux.text_file import read_bytes
from haltere.fsw.errors import InputError
from haltere.fsw.link.commands.logs import ListLogs
from haltere.fsw.operations.uploads import QUOTA_BYTES
from haltere.fsw.telemetry import as_plain
from haltere.tools.common.output import note, print_json, progress, require_folder, show, terminal_safe
from haltere.tools.ground.client.client import Client, NoReplyError
from haltere.tools.ground.client.download import download_file, download_log, log_path
from haltere.tools.ground.client.files import Progress
from haltere.tools.ground.client.upload import name_on_board, upload_file

Connect = Callable[[], AbstractContextManager[Client]]

_MAX_SEGMENTS = 100_000
_LARGEST_UPLOAD = 100_000_000  # a day and a half at 9600 baud; the folder's quota decides the rest


def upload_words(words: list[str], connect: Connect, as_json: bool) -> None:
    if len(words) not in (1, 2):
        raise InputError("upload: usage: upload FILE [NAME|PATH]")
    path = Path(words[0])
    name = words[1] if len(words) == 2 else ""
    if not name or name.endswith("/"):
        name += name_on_board(path.name)
    data = read_bytes(path, _LARGEST_UPLOAD if "/" in name else QUOTA_BYTES)
    with connect() as client, _bar(name) as advance:
        report = upload_file(client, name, data, advance, advance)
    text = terminal_safe(f"{name}: {report.size:,} bytes are on board, and the checksum matches")
    show({"command": "upload", "acknowledged": True, "reply": as_plain(report)}, text, as_json)


def download_words(words: list[str], connect: Connect, folder: Path, every: int, as_json: bool) -> None:
    wanted = [each for word in words for each in ([word] if "/" in word else _segment_numbers(word))]
    require_folder(folder)
    if every > 1 and any(isinstance(each, str) for each in wanted):
        raise InputError("--every goes with the numbers of log segments, not with paths")
    copies = []
    with connect() as client:
        for each in wanted or [segment.number for segment in client.send(ListLogs()).data[-1:]]:
            copies.append(_download(client, each, folder, every))
            if not as_json:
                print(terminal_safe(copies[-1]))
    if as_json:
        print_json({"command": "download", "acknowledged": True, "files": copies})
    elif not copies:
        note("The spacecraft has no log segments.")


def _download(client: Client, wanted: str | int, folder: Path, every: int) -> Path:
    with _bar(log_path(wanted) if isinstance(wanted, int) else wanted) as advance:
        if isinstance(wanted, int):
            return download_log(client, wanted, folder, every, advance, advance)
        return download_file(client, wanted, folder, advance, advance)


@contextmanager
def _bar(name: str) -> Iterator[Progress]:
    with progress(name, 1.0) as advance_to:
        try:
            yield lambda done, total: advance_to(done / max(total, 1))
        except NoReplyError as error:
            raise NoReplyError(f"{name}: {error}. Run this again to go on from where it stopped") from None


def _segment_numbers(word: str) -> range:
    first, _, last = word.partition("-")
    ends = [int(end) for end in (first, last or first) if end.isdecimal() and len(end) <= 8]
    if len(ends) != 2 or not 0 <= ends[1] - ends[0] < _MAX_SEGMENTS:
        raise InputError(
            f"download: {word[:40]!r} is not a path such as science/00000001.hsci, a segment's number, "
            "or a range such as 12-20"
        )
    return range(ends[0], ends[1] + 1)
