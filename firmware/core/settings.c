#include "settings.h"

const Settings DEFAULT_SETTINGS = {
    .mode = MODE_FLOW | MODE_POINTS,
    .window = {.column = 28, .row = 28, .binning = 1},
    .low_limit = 26,
    .high_limit = 44,
    .noise = 4,
    .min_texture = 4,
    .reference_shift = 7,
    .brightness_weight = 4,
    .curvature_weight = 1,
    .min_height = 60,
    .separation = 2,
    .centroid_radius = 1,
    .track_radius = 2,
};

static bool within(uint8_t value, uint8_t least, uint8_t most) { return value >= least && value <= most; }

static bool window_valid(const Window *window) {
    uint8_t binning = window->binning;
    if (binning != 1 && binning != 2 && binning != 4 && binning != 8) return false;
    uint8_t last = CHIP_SIDE - SIDE * binning;
    bool aligned = ((window->column | window->row) & (binning - 1)) == 0;
    return aligned && window->column <= last && window->row <= last;
}

bool settings_valid(const Settings *s) {
    return within(s->mode, 1, 3) && window_valid(&s->window) && s->low_limit < s->high_limit && s->high_limit <= 63 &&
           s->noise <= 31 && within(s->min_texture, 1, 63) && within(s->reference_shift, 2, 8) &&
           s->brightness_weight <= 15 && s->curvature_weight <= 15 && (s->brightness_weight | s->curvature_weight) &&
           s->min_height >= 1 && within(s->separation, 1, 7) && within(s->centroid_radius, 1, 2) &&
           within(s->track_radius, 1, 7);
}
