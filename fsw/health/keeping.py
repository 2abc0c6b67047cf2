"""The ledger as it is stored, and carried from one description of the spacecraft to the next.

Each piece names what it rests on. So a change to one part's description drops only the evidence about that part.
"""

import math
import zlib
from collections.abc import Collection

import msgspec
import numpy as np
from msgspec import Struct

from haltere.fsw.health.faults import Family
from haltere.fsw.health.health import Health
from haltere.fsw.health.ledger import Account
from haltere.fsw.health.questions import Untested
from haltere.fsw.health.verdict import Verdict, judge
from haltere.fsw.health.window import Moment

_VERSION = 1
_EXACT = "<f4"


class KeptAccount(Struct, frozen=True, array_like=True):
    basis: int
    scores: bytes  # compressed: whole numbers of a byte each, or else exact
    alarm: float
    settings: int
    memory: list[float]


class Kept(Struct, frozen=True):
    version: int = _VERSION
    faults: dict[str, tuple[int, int, int]] = {}  # by family: its basis, the flown fault, and the last definite one
    accounts: dict[str, KeptAccount] = {}
    proof: list[float] = []
    untested: Untested = {}
    trial_windows: int = 0
    quiet_windows: int = 0
    moments: list[Moment] = []


def keep(health: Health, exactly: bool) -> Kept:
    """Exactly, a replay goes on as flight did. Otherwise it is a few kilobytes."""
    table = health.hypotheses.table
    states = zip(health.hypotheses.families, table[health.verdict.flown], table[health.wiring], strict=True)
    return Kept(
        faults={
            family.name: (family.checksum, int(flown), int(wiring))
            for family, flown, wiring in states
            if exactly or not _may_be_from_a_bench(family, flown)
        },
        accounts={account.relation.name: _keep_account(account, exactly) for account in health.ledger.accounts},
        proof=health.proof.leads.tolist() if exactly else [round(each) for each in health.proof.leads.tolist()],
        untested=dict(health.untested),
        trial_windows=health.trial_windows,
        quiet_windows=health.quiet_windows,
        moments=health.moments_to_keep() if exactly else [],
    )


def read_kept(data: bytes) -> Kept:
    """What is damaged, or of another version, is found out again."""
    try:
        kept = msgspec.msgpack.decode(data, type=Kept)
    except msgspec.DecodeError:
        return Kept()
    return kept if kept.version == _VERSION else Kept()


def take_up(health: Health, kept: Kept, forgotten: Collection[str] = ()) -> None:
    """Gives a new `health` what still holds, except about the families of the `forgotten` parts."""
    hypotheses = health.hypotheses
    states = {family: _state(family, kept, forgotten) for family in hypotheses.families}
    for which in (1, 0):
        row = hypotheses.row_of([state[which] if state else 0 for state in states.values()])
        health.adopt(Verdict(row or 0))
    for account in health.ledger.accounts:
        stored = kept.accounts.get(account.relation.name)
        if stored and stored.basis == _basis(account) and all(states[each] for each in account.relation.families):
            _take_up_account(account, stored, health.case_in(account))
    if all(states.values()) and len(kept.faults) == len(states) and len(kept.proof) == len(health.proof.leads):
        health.proof.leads[:] = np.nan_to_num(kept.proof)
        health.untested = dict(kept.untested)
        health.trial_windows = kept.trial_windows
    health.quiet_windows = kept.quiet_windows
    health.moments = list(kept.moments)
    health.adopt(judge(hypotheses, health.ledger.totals(), health.verdict.flown))
    health.conclude()


def _may_be_from_a_bench(family: Family, fault: int) -> bool:
    """A body that is held there answers no coil. That must not leave it without its coils or its gyro in orbit."""
    return bool(family.faults[fault].left_out) and family.name.startswith(("coils", "gyro"))


def _state(family: Family, kept: Kept, forgotten: Collection[str]) -> list[int]:
    basis, *faults = kept.faults.get(family.name, (0, 0, 0))
    return faults if basis == family.checksum and not family.has_any(forgotten) else []


def _basis(account: Account) -> int:
    return zlib.crc32(repr([family.checksum for family in account.relation.families]).encode())


def _settings(account: Account) -> int:
    return zlib.crc32(repr(account.relation.settings).encode())


def _keep_account(account: Account, exactly: bool) -> KeptAccount:
    scores = account.scores.astype(_EXACT) if exactly else np.rint(account.scores).astype(np.int8)
    packed = zlib.compress(scores.tobytes(), 1 if exactly else 6)
    return KeptAccount(_basis(account), packed, account.alarm, _settings(account), list(account.relation.memory))


def _take_up_account(account: Account, stored: KeptAccount, flown: int) -> None:
    try:
        data = zlib.decompress(stored.scores)
        scores = np.frombuffer(data, np.int8 if len(data) == len(account.scores) else _EXACT)
    except (zlib.error, ValueError):
        return
    if len(scores) != len(account.scores) or not math.isfinite(scores.sum() + stored.alarm + sum(stored.memory)):
        return
    account.scores[:] = scores
    if stored.settings == _settings(account):
        account.alarm = stored.alarm
        account.relation.memory[:] = stored.memory
    else:  # a new calibration may be the very cure for what was suspected
        account.fade(math.inf, flown)
