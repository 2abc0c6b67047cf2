"""The work of each kind of transfer."""

from pathlib import Path

from haltere.fsw.link.commands.system import Ping
from haltere.fsw.storage.series import LOG
from haltere.tools.ground.client import Client, download_file, download_log, upload_file
from haltere.tools.ground.client.files import Progress
from haltere.tools.ground.console.archive import Entry
from haltere.tools.ground.console.downlink import Downlink
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.telemetry.housekeeping import read_housekeeping


def download(path: str, out: Path, client: Client, progress: Progress, on_piece: Progress) -> Entry:
    """Log segments go in `out` itself, and other files under their path on board."""
    folder = path.rpartition("/")[0]
    return _saved(download_file(client, path, out if folder == LOG.folder else out / folder, progress, on_piece), out)


def download_segment(
    segment: int, every: int, out: Path, client: Client, progress: Progress, on_piece: Progress
) -> Entry:
    return _saved(download_log(client, segment, out, every, progress, on_piece), out)


def upload(name: str, data: bytes, client: Client, progress: Progress, on_piece: Progress) -> Entry:
    upload_file(client, name, data, progress, on_piece)
    return {}


def fetch_housekeeping(journal: Journal, downlink: Downlink, client: Client, progress: Progress, _: Progress) -> Entry:
    """The number of the last sample is kept in the archive, so that none comes down twice."""
    downlink.learn(client.send(Ping()).data)  # the time since the boot dates the samples
    count = 0
    undated = 0
    for batch in read_housekeeping(client, journal.last("housekeeping").get("last")):
        count += len(batch.samples)
        undated += downlink.take_samples(batch.samples)
        journal.replace("housekeeping", last=batch.last)
        progress(count, count + batch.newest - batch.last)
    return {"undated": undated}


def _saved(copy: Path, out: Path) -> Entry:
    return {"file": str(copy.relative_to(out)), "path": str(copy)}
