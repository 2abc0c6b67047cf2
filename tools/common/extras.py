"""Says how to install an optional dependency that turned out to be missing."""

import re
import shlex
import sys
from importlib import metadata

_EXTRA_OF_MODULE = {
    "aiohttp": "ground",
    "hatanaka": "ground",
    "ncompress": "ground",
    "scipy": "ground",
    "soundfile": "ground",
    "spacepackets": "ground",
    "tomlkit": "ground",
    "yamcs": "ground",
    "cv2": "truth",
    "pyapriltags": "truth",
    "yaml": "ground",
    "tetra3rs": "stars",
    "gpiod": "gpio",
    "dask": "cluster",
    "distributed": "cluster",
    "Basilisk": "basilisk",
    "ahrs": "bench",
    "h5py": "bench",
}


def advice_for(module: str) -> str | None:
    """None if no extra brings that module. It names the packages, since Haltere itself is in no package index."""
    extra = _EXTRA_OF_MODULE.get(module.partition(".")[0])
    if extra is None:
        return None
    try:
        packages = _packages_of(extra)
    except metadata.PackageNotFoundError:
        packages = []
    command = shlex.join([sys.executable, "-m", "pip", "install", *(packages or [f".[{extra}]"])])
    return f"this needs the {extra} extra; {'run' if packages else 'in the checkout, run'}: {command}"


def _packages_of(extra: str) -> list[str]:
    requirements = [line.partition(";") for line in metadata.requires("haltere") or ()]
    return [package.strip() for package, _, marker in requirements if re.search(rf"extra == .{extra}\b", marker)]
