"""The CYE8 firmware's optical flow, in the same integer arithmetic. firmware/core/flow.c gives the reasons."""

import math

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.int64]  # 8 by 8
Shift = tuple[int, int]  # in 1/256 pixel

_MAX_SHIFT = 512
_MAX_BRIGHTENING = 1536


def _clamp16(value: int) -> int:
    return max(-32767, min(32767, value))


def _divide(dividend: int, divisor: int) -> int:
    """Towards zero, as C does."""
    return dividend // divisor if dividend >= 0 else -(-dividend // divisor)


def _beyond(shift: Shift, limit: int) -> bool:
    return abs(shift[0]) > limit or abs(shift[1]) > limit


def _range(pixels: Image) -> int:
    values: list[int] = pixels.tolist()
    return max(values) - min(values)


class _Interpolation:
    """The least-squares problem for one reference. It can be solved only if `texture` is not zero."""

    def __init__(self, gx: Image, gy: Image, reference: Image, noise: int, min_texture: int) -> None:
        count = reference.size
        self._rows = np.ones((3, count), np.int64)
        self._rows[0], self._rows[1] = gx.ravel(), gy.ravel()
        np.minimum(self._rows, 127, out=self._rows)
        np.maximum(self._rows, -127, out=self._rows)
        (xx, xy, sum_x), (_, yy, sum_y), _ = self._rows.dot(self._rows.T).tolist()
        reciprocal = 65535 // count
        self._means = mean_x, mean_y = sum_x * reciprocal >> 8, sum_y * reciprocal >> 8
        xx -= (mean_x * sum_x >> 8) + 2 * count * noise * noise
        xy -= mean_x * sum_y >> 8
        yy -= (mean_y * sum_y >> 8) + 2 * count * noise * noise
        self.texture = 0
        if xx <= 0 or yy <= 0:
            return
        self._scale = scale = max(0, max(xx, yy).bit_length() - 13)
        self._matrix = xx, xy, yy = xx >> scale, _clamp16(xy >> scale), yy >> scale
        determinant = xx * yy - xy * xy
        self._divisor = determinant >> 9
        if self._divisor < 16:
            return
        texture = math.isqrt((determinant // (xx + yy) << scale) * reciprocal >> 16)
        if texture >= min_texture:
            self.texture = texture
            self._reference = self._rows.dot(reference.ravel())
            self._range = _range(reference.ravel())

    def solve(self, image: Image) -> Shift | None:
        pixels = image.ravel()
        x, y, brighter = (self._rows.dot(pixels) - self._reference).tolist()
        if _range(pixels) < self._range // 4 or abs(brighter) > _MAX_BRIGHTENING:
            return None
        x = _clamp16(x - (self._means[0] * brighter >> 8) >> self._scale)
        y = _clamp16(y - (self._means[1] * brighter >> 8) >> self._scale)
        xx, xy, yy = self._matrix
        x, y = _divide(yy * x - xy * y, self._divisor), _divide(xx * y - xy * x, self._divisor)
        return max(-1023, min(1023, x)), max(-1023, min(1023, y))


def _corner_sums(image: Image) -> Image:
    columns = image[:-1] + image[1:]
    return columns[:, :-1] + columns[:, 1:]


class Flow:
    def __init__(self) -> None:
        self.texture = 0
        self.instant = self.average = self.total = self._shift = (0, 0)
        self._replace = False

    def interrupt(self) -> None:
        self.texture = 0
        self.instant = self.average = (0, 0)

    def update(self, image: Image, noise: int, min_texture: int, reference_shift: int) -> bool:
        """Whether the motion since the previous frame was measured."""
        shift = None
        if self.texture:
            shift = self._final_shift(image, noise, min_texture) if self._replace else self._running_shift(image)
        if shift is None or _beyond(shift, _MAX_SHIFT):
            self.interrupt()
            self._take_reference(image, noise, min_texture)
            return False
        self.instant = x, y = shift[0] - self._shift[0], shift[1] - self._shift[1]
        self._shift = shift
        self.total = ((self.total[0] + x) & 0xFFFFFFFF, (self.total[1] + y) & 0xFFFFFFFF)
        old_x, old_y = self.average
        self.average = (old_x + x * 256 - (old_x >> 8), old_y + y * 256 - (old_y >> 8))
        if self._replace:
            self._take_reference(image, noise, min_texture)
        else:
            self._replace = _beyond(shift, reference_shift * 16)
        return True

    def _take_reference(self, image: Image, noise: int, min_texture: int) -> None:
        gx, gy = image[1:-1, :-2] - image[1:-1, 2:], image[:-2, 1:-1] - image[2:, 1:-1]
        self._reference = image
        self._interpolation = _Interpolation(gx, gy, image[1:-1, 1:-1], noise, min_texture)
        self.texture = self._interpolation.texture
        self._shift, self._replace = (0, 0), False

    def _running_shift(self, image: Image) -> Shift | None:
        shift = self._interpolation.solve(image[1:-1, 1:-1])
        return shift and (shift[0] - _divide(shift[0], 8), shift[1] - _divide(shift[1], 8))

    def _final_shift(self, image: Image, noise: int, min_texture: int) -> Shift | None:
        both = self._reference + image
        columns, falls = both[:-1] + both[1:], both[:-1] - both[1:]
        gx, gy = columns[:, :-1] - columns[:, 1:] >> 1, falls[:, :-1] + falls[:, 1:] >> 1
        interpolation = _Interpolation(gx, gy, _corner_sums(self._reference) >> 2, noise, min_texture)
        return interpolation.solve(_corner_sums(image) >> 2) if interpolation.texture else None
