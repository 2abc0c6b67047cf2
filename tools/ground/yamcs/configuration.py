"""The files with which a Yamcs server works a spacecraft through the bridge."""

import secrets
from pathlib import Path

import yaml

from haltere.fsw.config.spacecraft import Spacecraft
from haltere.fsw.errors import InputError
from haltere.tools.common.output import require_folder
from haltere.tools.common.web.server import LOOPBACK
from haltere.tools.ground.names import identifier
from haltere.tools.ground.yamcs.xtce import xtce

_SERVICES = (
    "archive.XtceTmRecorder",
    "archive.ParameterRecorder",
    "archive.EventRecorder",
    "archive.CommandHistoryRecorder",
)
_PROCESSOR_SERVICES = ("StreamTmPacketProvider", "StreamTcCommandReleaser", "algorithms.AlgorithmManager")


def write_configuration(spacecraft: Spacecraft, folder: Path, bridge_port: int, http_port: int) -> list[Path]:
    """All that a Yamcs of its own needs, on loopback. An existing Yamcs needs only the XTCE and the data link."""
    require_folder(folder)
    if folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder}: already exists; give a new folder, or renew the XTCE with `haltere export xtce`")
    name = identifier(spacecraft.name)
    xtce_path = folder.resolve() / "haltere.xml"
    server = {
        "services": [{"class": "org.yamcs.http.HttpServer", "args": {"address": LOOPBACK, "port": http_port}}],
        "dataDir": str(folder.resolve() / "data"),
        "instances": [name],
        "secretKey": secrets.token_hex(32),
    }
    instance = {
        "services": [
            *({"class": f"org.yamcs.{service}"} for service in _SERVICES),
            {"class": "org.yamcs.ProcessorCreatorService", "args": {"name": "realtime", "type": "realtime"}},
            {"class": "org.yamcs.parameterarchive.ParameterArchive"},
            {"class": "org.yamcs.archive.ReplayServer"},
        ],
        "dataLinks": [_data_link(bridge_port)],
        "mdb": [{"type": "xtce", "args": {"file": str(xtce_path)}}],
        "streamConfig": {
            "tm": [{"name": "tm_realtime", "processor": "realtime"}],
            "tc": [{"name": "tc_realtime", "processor": "realtime"}],
            "cmdHist": ["cmdhist_realtime"],
            "event": ["events_realtime"],
            "param": ["sys_param"],
        },
    }
    processors: dict[str, object] = {
        "realtime": {
            "services": [{"class": f"org.yamcs.{service}"} for service in _PROCESSOR_SERVICES],
            "config": {"subscribeAll": True},
        },
    }
    for kind in ("Archive", "ParameterArchive", "ArchiveRetrieval"):
        processors[kind] = {"services": [{"class": "org.yamcs.tctm.ReplayService"}]}
    files = {"yamcs.yaml": server, f"yamcs.{name}.yaml": instance, "processor.yaml": processors}
    folder.mkdir(parents=True, exist_ok=True)
    xtce_path.write_text(xtce(spacecraft), encoding="utf-8")
    for file_name, content in files.items():
        (folder / file_name).write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")
    return [folder / each for each in (xtce_path.name, *files)]


def _data_link(port: int) -> dict[str, object]:
    return {
        "name": "haltere",
        "class": "org.yamcs.tctm.TcpTcTmDataLink",
        "host": LOOPBACK,
        "port": port,
        "tmStream": "tm_realtime",
        "tcStream": "tc_realtime",
        "packetInputStreamClassName": "org.yamcs.tctm.CcsdsPacketInputStream",
        "packetInputStreamArgs": {"maxPacketLength": 65542},
        "packetPreprocessorClassName": "org.yamcs.tctm.GenericPacketPreprocessor",
        "packetPreprocessorArgs": {"timestampOffset": 6, "seqCountOffset": 14},
        "commandPostprocessorClassName": "org.yamcs.tctm.IssCommandPostprocessor",  # fills in length and count
    }
