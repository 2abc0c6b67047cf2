"""The CYE8 firmware's point finder, in the same integer arithmetic. firmware/core/points.c gives the reasons."""

from typing import NamedTuple

from haltere.sim.board.chips.cye8_flow import Image

MAX_POINTS = 4
_UNITS = 32  # to a pixel
_AT_EDGE, _SATURATED = 1, 2
# A neighbour beyond the edge counts as the pixel itself.
_NEIGHBOURS = [
    (i - (i % 8 > 0), i + (i % 8 < 7), i - 8 * (i >= 8), i + 8 * (i < 56))  #
    for i in range(64)
]


class PointSettings(NamedTuple):
    brightness_weight: int
    curvature_weight: int
    min_height: int
    separation: int
    centroid_radius: int
    track_radius: int


class Point(NamedTuple):
    id: int
    x: int
    y: int
    height: int
    flags: int


def _centroid(scores: list[int], peak: int, background: int, radius: int) -> tuple[int, int]:
    row, column = divmod(peak, 8)
    floor = background + (scores[peak] - background >> 2)
    total = moment_x = moment_y = 0
    for y in range(max(row - radius, 0), min(row + radius, 7) + 1):
        for x in range(max(column - radius, 0), min(column + radius, 7) + 1):
            if (weight := scores[8 * y + x] - floor) > 0:
                total, moment_x, moment_y = total + weight, moment_x + weight * x, moment_y + weight * y
    return (moment_x * _UNITS + total // 2) // total, (moment_y * _UNITS + total // 2) // total


def _find(pixels: list[int], settings: PointSettings) -> list[Point]:
    mean = sum(pixels) // 64
    threshold = mean + settings.min_height
    if max(pixels) < threshold:
        return []
    own, others = settings.brightness_weight + 4 * settings.curvature_weight, settings.curvature_weight
    scores = [
        own * pixel - others * (pixels[a] + pixels[b] + pixels[c] + pixels[d])
        for pixel, (a, b, c, d) in zip(pixels, _NEIGHBOURS, strict=True)
    ]
    background = settings.brightness_weight * mean
    peaks = [
        i
        for i, pixel in enumerate(pixels)
        if pixel >= threshold and scores[i] > background and scores[i] >= max(scores[j] for j in _NEIGHBOURS[i])
    ]
    found: list[Point] = []
    while peaks and len(found) < MAX_POINTS:
        best = max(peaks, key=scores.__getitem__)
        row, column = divmod(best, 8)
        peaks = [i for i in peaks if (i % 8 - column) ** 2 + (i // 8 - row) ** 2 > settings.separation**2]
        flags = _AT_EDGE * (row in (0, 7) or column in (0, 7)) | _SATURATED * (pixels[best] == 255)
        x, y = _centroid(scores, best, background, settings.centroid_radius)
        found.append(Point(0, x, y, pixels[best] - mean, flags))
    return found


class Points:
    def __init__(self) -> None:
        self.found: list[Point] = []
        self._last_id = 0

    def update(self, image: Image, settings: PointSettings) -> None:
        earlier, found = self.found, _find(image.ravel().tolist(), settings)
        ids = [self._inherit(point, earlier, settings.track_radius * _UNITS) for point in found]
        for index in range(len(ids)):
            while not ids[index]:
                self._last_id = self._last_id % 255 + 1
                if self._last_id not in ids:
                    ids[index] = self._last_id
        self.found = [Point(own_id, *point[1:]) for own_id, point in zip(ids, found, strict=True)]

    @staticmethod
    def _inherit(point: Point, earlier: list[Point], reach: int) -> int:
        distances = [(point.x - other.x) ** 2 + (point.y - other.y) ** 2 for other in earlier]
        if not distances or min(distances) > reach * reach:
            return 0
        return earlier.pop(distances.index(min(distances))).id
