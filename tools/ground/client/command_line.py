"""What `haltere cmd` does: words in, a command over the link, and the reply as text or JSON."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from haltere.fsw.errors import InputError, concerning
from haltere.fsw.link.command_text import parse_command, parse_time
from haltere.fsw.link.commands.base import name_of
from haltere.fsw.link.commands.navigation import SetTime
from haltere.fsw.telemetry import as_plain
from haltere.tools.common.output import note, print_json, terminal_safe
from haltere.tools.ground.client.client import Client, NoReplyError, RefusedError
from haltere.tools.ground.client.reply_text import format_reply
from haltere.tools.ground.client.transfer_words import Connect, download_words, upload_words
from haltere.tools.ground.kiss_port import open_kiss_port
from haltere.tools.ground.sender import Sender


@contextmanager
def radio_client(
    port: str,
    key_file: Path,
    baud: int,
    callsign: str,
    timeout_s: float = 20.0,
    retry_s: float = 1.5,
    air_baud: int = 9600,
) -> Iterator[Client]:
    sender = Sender.on_air(key_file, retry_s, air_baud, callsign)
    with open_kiss_port(port, baud) as opened:
        yield sender.client(opened, timeout_s=timeout_s)


def run_words(words: list[str], connect: Connect, folder: Path, every: int, as_json: bool) -> None:
    if option := next((word for word in words if word.startswith("--")), None):
        raise InputError(f"{option[:40]}: no such option; see haltere cmd --help")
    try:
        if words[0].lower() == "download":
            download_words(words[1:], connect, folder, every, as_json)
        elif words[0].lower() == "upload":
            upload_words(words[1:], connect, as_json)
        else:
            _send(words, connect, as_json)
    except (RefusedError, NoReplyError) as error:
        if as_json:
            refused = isinstance(error, RefusedError)
            print_json({"command": words[0], "acknowledged": False, "refused": refused, "reason": str(error)})
        raise


def _send(words: list[str], connect: Connect, as_json: bool) -> None:
    command = parse_command(_with_tle_text(words))
    if isinstance(command, SetTime) and command.utc.strip().lower() != "now":
        parse_time(command.utc, now=1e9)
    with connect() as client:
        reply = client.send(command)
    if as_json:
        outcome = {"command": name_of(command), "acknowledged": True, "stored": reply.stored}
        print_json(outcome | {"counter": reply.counter, "attempts": reply.attempts, "reply": as_plain(reply.data)})
    else:
        print("\n".join(map(terminal_safe, format_reply(reply.data))))
    if not reply.stored:
        note("The spacecraft could not write to its disk: the command ran, but a restart may forget it.")


def _with_tle_text(words: list[str]) -> list[str]:
    """The orbit, given as a file, as two arguments or as one, checked before any time on the air is spent."""
    names = [word.lower().replace("_", "-") for word in words[:3]]
    start = names.index("upload-tle") + 1 if "upload-tle" in names else len(words)
    if start == len(words):
        return words
    from haltere.fsw.environment.tle import Tle
    from haltere.tools.common.orbit_file import read_orbit

    end = len(words) - (len(words) - start > 1 and words[-1].lower() == "force")
    text = "\n".join(words[start:end])
    if "\n" not in text:
        return [*words[:start], read_orbit(Path(text)).sets[-1].text, *words[end:]]
    with concerning("upload-tle"):
        return [*words[:start], Tle(text).text, *words[end:]]
