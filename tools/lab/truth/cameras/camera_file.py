"""Camera files: reads those of OpenCV, ROS, Kalibr and MATLAB, and writes camera_info with the room rotation added."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from haltere.drivers.linux.text_file import read_text
from haltere.fsw.errors import InputError, concerning
from haltere.fsw.geometry.rotations import Quat, normalise
from haltere.fsw.geometry.vectors import Array
from haltere.tools.common.output import note
from haltere.tools.lab.truth.cameras.camera import Camera
from haltere.tools.lab.truth.cameras.foreign_cameras import (
    from_kalibr,
    from_matlab,
    is_matlab,
    kalibr_cameras,
    plain_key,
)

FORMAT = 1
MAX_BYTES = 1 << 20
MAX_DEPTH = 8
MAX_SIDE_PX = 16384

# Keys are compared in lower case, without underscores.
_MATRIX_KEYS = ("camera_matrix", "k", "mtx", "intrinsic_matrix")
_DISTORTION_KEYS = ("distortion_coefficients", "dist_coeffs", "dist_coeff", "d", "dist")
_PINHOLE_MODELS = ("plumbbob", "rationalpolynomial", "radtan", "radial-tangential")
_FISHEYE_MODELS = ("equidistant", "equi", "fisheye")


def read_camera(path: Path) -> Camera:
    """One camera of a Kalibr camchain is chosen as in camchain.yaml:cam1."""
    chosen = None
    if not path.exists() and (parts := re.fullmatch(r"(.+):(cam\d+)", str(path))):
        path, chosen = Path(parts[1]), parts[2]
    text = read_text(path, MAX_BYTES)
    with concerning(path):
        return _camera(_one_camera(_parse(text), path, chosen), str(path))


def write_camera(path: Path, camera: Camera) -> None:
    def block(values: Array, rows: int) -> dict[str, object]:
        return {"rows": rows, "cols": values.size // rows, "data": values.ravel().tolist()}

    pinhole_model = "plumb_bob" if camera.distortion.size <= 5 else "rational_polynomial"
    table: dict[str, object] = {
        "haltere_format": FORMAT,
        "image_width": camera.size[0],
        "image_height": camera.size[1],
        "camera_name": path.stem,
        "camera_matrix": block(camera.matrix, 3),
        "distortion_model": "equidistant" if camera.fisheye else pinhole_model,
        "distortion_coefficients": block(camera.distortion, 1),
        "rectification_matrix": block(np.eye(3), 3),
        "projection_matrix": block(np.column_stack([camera.matrix, np.zeros(3)]), 3),
    }
    if camera.q_CL:
        table["q_camera_from_room"] = [float(each) for each in camera.q_CL]
    path.write_text(yaml.safe_dump(table, sort_keys=False, default_flow_style=None, width=200), encoding="utf-8")


def _parse(text: str) -> dict[str, Any]:
    """Every scalar stays text, and tags such as !!opencv-matrix are ignored."""
    if text.lstrip().startswith("<"):
        raise InputError("is XML; have OpenCV save it under a name that ends in .yaml")
    text = re.sub(r"(?m)^ *%YAML.*", "", text, count=1)  # OpenCV's "%YAML:1.0" is not YAML
    text = text.replace("\N{NO-BREAK SPACE}", " ").expandtabs(2)
    try:
        depth = 0
        for event in yaml.parse(text, yaml.BaseLoader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                raise InputError(f"is nested deeper than {MAX_DEPTH} levels")
        table = next(yaml.load_all(text, yaml.BaseLoader), None)
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{place}is not valid YAML: {error.problem}") from None
    except yaml.YAMLError:
        raise InputError("is not valid YAML: it holds a control character") from None
    if not isinstance(table, dict):
        raise InputError("is not a camera file; expected OpenCV YAML, ROS camera_info or a Kalibr camchain")
    return {plain_key(key): value for key, value in table.items()}


def _one_camera(table: dict[str, Any], path: Path, chosen: str | None) -> dict[str, Any]:
    cameras = kalibr_cameras(table)
    if not cameras:
        return from_matlab(table) if is_matlab(table) else table
    names = list(cameras)
    if chosen is None and len(names) == 1:
        chosen = names[0]
    if chosen not in cameras:
        raise InputError(f"holds the cameras {', '.join(names[:10])}; choose one, as in {path}:{names[0]}")
    return from_kalibr(cameras[chosen])


def _matrix(table: dict[str, Any], name: str) -> Array:
    matrix = _numbers(table, _MATRIX_KEYS, (9,)).reshape(3, 3)
    if not matrix[:2, 2].any() and matrix[2, :2].all():
        matrix = matrix.T.copy()
        note(f"{name}: the camera matrix is transposed, as MATLAB writes it, and is read that way")
    if is_matlab(table):
        matrix[:2, 2] -= 1.0  # MATLAB counts pixels from 1
    return matrix


def _find(table: dict[str, Any], *keys: str) -> Any:
    return next((table[plain_key(key)] for key in keys if plain_key(key) in table), None)


def _numbers(table: dict[str, Any], keys: tuple[str, ...], counts: tuple[int, ...]) -> Array:
    value = _find(table, *keys)
    if value is None:
        raise InputError(f"has no {keys[0]}; expected OpenCV YAML, ROS camera_info or a Kalibr camchain")
    if isinstance(value, dict):
        value = _find({plain_key(key): each for key, each in value.items()}, "data")
    rows = value if isinstance(value, list) else [value]
    cells = [cell for row in rows[:20] for cell in (row[:20] if isinstance(row, list) else [row])]
    if len(cells) not in counts:
        raise InputError(f"{keys[0]}: needs {' or '.join(map(str, counts))} numbers")
    for cell in cells:
        try:
            ordinary = abs(float(cell)) < 1e9
        except (TypeError, ValueError):
            ordinary = False
        if not ordinary:
            raise InputError(f"{keys[0]}: {repr(cell[:30]) if isinstance(cell, str) else 'an entry'} is not a number")
    return np.array([float(cell) for cell in cells])


def _camera(table: dict[str, Any], name: str) -> Camera:
    if _find(table, "haltere_format") is not None and _numbers(table, ("haltere_format",), (1,))[0] > FORMAT:
        raise InputError(f"was written by a newer Haltere; this one reads format {FORMAT}")
    matrix = _matrix(table, name)
    width, height = (float(_numbers(table, (f"image_{side}", side), (1,))[0]) for side in ("width", "height"))
    if not all(side.is_integer() and 0 < side <= MAX_SIDE_PX for side in (width, height)):
        raise InputError(f"image_width and image_height: must be whole numbers from 1 to {MAX_SIDE_PX}")
    if min(matrix[0, 0], matrix[1, 1]) < 1.0 or not np.allclose([matrix[1, 0], *matrix[2]], (0, 0, 0, 1)):
        raise InputError("camera_matrix: must be [fx, 0, cx, 0, fy, cy, 0, 0, 1] in pixels; is the camera calibrated?")
    if not (0.25 < matrix[0, 2] / width < 0.75 and 0.25 < matrix[1, 2] / height < 0.75):
        raise InputError(
            f"camera_matrix: its centre ({matrix[0, 2]:.0f}, {matrix[1, 2]:.0f}) is far from the middle of a "
            f"{width:.0f}x{height:.0f} picture; these intrinsics are for another resolution"
        )
    model = _find(table, "distortion_model") or ("fisheye" if _find(table, "fisheye_model") == "1" else "plumb_bob")
    if not isinstance(model, str) or plain_key(model) not in (*_PINHOLE_MODELS, *_FISHEYE_MODELS):
        raise InputError("distortion_model: must be plumb_bob, rational_polynomial or equidistant")
    fisheye = plain_key(model) in _FISHEYE_MODELS
    distortion = _numbers(table, _DISTORTION_KEYS, (4,) if fisheye else (4, 5, 8, 12, 14))
    return Camera((int(width), int(height)), matrix, distortion, fisheye, _room_rotation(table), name)


def _room_rotation(table: dict[str, Any]) -> Quat | None:
    if _find(table, "q_camera_from_room") is None:
        return None
    w, x, y, z = _numbers(table, ("q_camera_from_room",), (4,)).tolist()
    if abs(math.hypot(w, x, y, z) - 1.0) > 0.01:
        raise InputError("q_camera_from_room: must be a unit quaternion")
    return normalise((w, x, y, z))
