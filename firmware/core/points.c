#include "points.h"

#include <string.h>

enum { LAST = SIDE - 1 };

static int16_t scores[PIXELS];

/* Fills `scores` and returns the mean brightness. A neighbour beyond the edge counts as the pixel itself. */
static uint8_t score(const uint8_t *pixel, const Settings *settings) {
    uint8_t brightness_weight = settings->brightness_weight, curvature_weight = settings->curvature_weight;
    int16_t *out = scores;
    uint16_t sum = 0;
    for (uint8_t row = 0; row < SIDE; row++) {
        const uint8_t *above = row ? pixel - SIDE : pixel, *below = row < LAST ? pixel + SIDE : pixel;
        uint8_t left = *pixel, centre = left;
        for (uint8_t columns = SIDE; columns; columns--) {
            pixel++;
            uint8_t right = columns > 1 ? *pixel : centre;
            int16_t curvature = 4 * centre - left - right - *above++ - *below++;
            *out++ = brightness_weight * centre + curvature_weight * curvature;
            sum += centre;
            left = centre, centre = right;
        }
    }
    return (uint8_t)(sum / PIXELS);
}

/* Lists the bright pixels that score no less than their four neighbours. */
static uint8_t list_peaks(const uint8_t *image, uint16_t threshold, int16_t background, uint8_t *peaks) {
    uint8_t count = 0;
    for (uint8_t i = 0; i < PIXELS; i++) {
        if (image[i] < threshold) continue;
        const int16_t *here = scores + i;
        uint8_t column = i % SIDE;
        if (*here <= background) continue;
        if ((column > 0 && here[-1] > *here) || (column < LAST && here[1] > *here)) continue;
        if ((i >= SIDE && here[-SIDE] > *here) || (i < PIXELS - SIDE && here[SIDE] > *here)) continue;
        peaks[count++] = i;
    }
    return count;
}

static uint8_t apart(uint8_t a, uint8_t b) { return a > b ? a - b : b - a; }

/* Drops the peaks within `radius` of `chosen`, itself among them. */
static uint8_t suppress(uint8_t *peaks, uint8_t count, uint8_t chosen, uint8_t radius) {
    uint8_t kept = 0;
    for (uint8_t i = 0; i < count; i++) {
        uint8_t dx = apart(peaks[i] % SIDE, chosen % SIDE), dy = apart(peaks[i] / SIDE, chosen / SIDE);
        if (dx * dx + dy * dy > radius * radius) peaks[kept++] = peaks[i];
    }
    return kept;
}

/* The rounded quotient in 1/32 pixel. It fits a byte, so eight steps do where the library's division takes 32. */
static uint8_t position(uint32_t moment, uint32_t total) {
    uint32_t rest = moment * POINT_PIXEL + total / 2, step = total << 8;
    uint8_t quotient = 0;
    for (uint8_t bits = 8; bits; bits--) {
        step >>= 1;
        quotient <<= 1;
        if (rest >= step) rest -= step, quotient++;
    }
    return quotient;
}

/* Scores count from a quarter of the way up the peak: a pedestal would pull the centroid to the pixel's centre. */
static void locate(Point *point, uint8_t peak, int16_t background, uint8_t radius) {
    uint8_t column = peak % SIDE, row = peak / SIDE;
    uint8_t left = column > radius ? column - radius : 0, right = column + radius < LAST ? column + radius : LAST;
    uint8_t top = row > radius ? row - radius : 0, bottom = row + radius < LAST ? row + radius : LAST;
    int16_t floor = background + ((scores[peak] - background) >> 2);
    uint32_t total = 0, moment_x = 0, moment_y = 0;
    for (uint8_t y = top; y <= bottom; y++) {
        const int16_t *value = scores + y * SIDE + left;
        for (uint8_t x = left; x <= right; x++, value++) {
            if (*value <= floor) continue;
            uint16_t weight = (uint16_t)(*value - floor);
            total += weight;
            moment_x += (uint32_t)weight * x;
            moment_y += (uint32_t)weight * y;
        }
    }
    point->x = position(moment_x, total);
    point->y = position(moment_y, total);
    point->flags = column == 0 || column == LAST || row == 0 || row == LAST ? POINT_AT_EDGE : 0;
}

/* Takes the ID of the nearest earlier point within the radius, or gives 0. */
static uint8_t inherit(const Point *point, Point *earlier, uint8_t radius) {
    uint16_t reach = radius * POINT_PIXEL;
    uint32_t least = (uint32_t)reach * reach + 1;
    Point *nearest = 0;
    for (Point *other = earlier; other < earlier + MAX_POINTS; other++) {
        if (!other->id) continue;
        uint8_t dx = apart(point->x, other->x), dy = apart(point->y, other->y);
        uint32_t distance = (uint32_t)((uint16_t)dx * dx) + (uint16_t)dy * dy;
        if (distance < least) least = distance, nearest = other;
    }
    if (!nearest) return 0;
    uint8_t id = nearest->id;
    nearest->id = 0;
    return id;
}

static uint8_t unused_id(Points *points) {
    for (;;) {
        if (++points->last_id == 0) continue;
        bool used = false;
        for (uint8_t i = 0; i < MAX_POINTS; i++) used |= points->found[i].id == points->last_id;
        if (!used) return points->last_id;
    }
}

void points_forget(Points *points) { memset(points->found, 0, sizeof points->found); }

void points_update(Points *points, const uint8_t *image, const Settings *settings) {
    Point earlier[MAX_POINTS];
    memcpy(earlier, points->found, sizeof earlier);
    points_forget(points);

    static uint8_t peaks[PIXELS];
    uint8_t mean = score(image, settings);
    int16_t background = settings->brightness_weight * mean;
    uint8_t left = list_peaks(image, mean + settings->min_height, background, peaks), count = 0;
    while (left && count < MAX_POINTS) {
        uint8_t best = peaks[0];
        for (uint8_t i = 1; i < left; i++) {
            if (scores[peaks[i]] > scores[best]) best = peaks[i];
        }
        left = suppress(peaks, left, best, settings->separation);
        Point *point = &points->found[count++];
        locate(point, best, background, settings->centroid_radius);
        point->height = image[best] - mean;
        if (image[best] == 255) point->flags |= POINT_SATURATED;
        point->id = inherit(point, earlier, settings->track_radius);
    }
    for (uint8_t i = 0; i < count; i++) {
        if (!points->found[i].id) points->found[i].id = unused_id(points);
    }
}
