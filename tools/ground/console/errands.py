"""The work of each kind of transfer."""

from pathlib import Path

from haltere.fsw.link.commands.system import Ping
from haltere.tools.ground.client import Client, download_log, upload_file
from haltere.tools.ground.console.archive import Entry
from haltere.tools.ground.console.downlink import Downlink
from haltere.tools.ground.console.journal import Journal
from haltere.tools.ground.console.transfers import Progress
from haltere.tools.ground.telemetry.housekeeping import read_housekeeping


def download(segment: int, every: int, folder: Path, client: Client, progress: Progress) -> Entry:
    path = download_log(client, segment, folder, every, progress)
    return {"file": path.name, "path": str(path)}


def upload(name: str, data: bytes, client: Client, progress: Progress) -> Entry:
    upload_file(client, name, data, progress)
    return {}


def fetch_housekeeping(journal: Journal, downlink: Downlink, client: Client, progress: Progress) -> Entry:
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
