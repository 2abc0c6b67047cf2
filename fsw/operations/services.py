"""What a flight computer may be given besides its board. The defaults suit a simulation."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field

from haltere.fsw.operations.versions import Versions
from haltere.fsw.ports import PayloadPort
from haltere.fsw.storage.files import Disk, MemoryDisk
from haltere.fsw.storage.ports import LogStore, MemoryStore, StateStore


def new_session() -> bytes:
    return secrets.token_bytes(8)


@dataclass(frozen=True)
class Services:
    key: bytes | None = field(default=None, repr=False)  # without one, no command is taken
    store: StateStore = field(default_factory=MemoryStore)
    log: LogStore | None = None
    on_air: bool = False  # the link is a real transmitter, which needs a call sign
    stop_cause: str | None = None  # why the previous run ended, if it could not say so itself
    session: bytes = field(default_factory=new_session)  # must differ from run to run
    spare_keys: tuple[bytes, ...] = field(default=(), repr=False)
    disk: Disk = field(default_factory=MemoryDisk)
    can_reboot: bool = True  # whoever runs the loop acts on a request for a reboot
    boot_id: str = ""  # the same for as long as the monotonic clock runs on; "" if that is not known
    system_offset: float | None = None  # the system's UTC less the monotonic clock
    volatile: str | None = None  # why `store` will not outlive a reboot
    versions: Versions | None = None  # without it, neither the software nor the spacecraft file can be changed
    payloads: Mapping[str, PayloadPort] = field(default_factory=dict)  # by name
