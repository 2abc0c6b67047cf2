#include "mask.h"

#include <string.h>

#include "board.h"
#include "iia.h"

enum { FRAMES = 16, MAX_OFFSET = 100 };

bool mask_capture(Mask *mask, const Settings *settings) {
    static uint8_t image[PIXELS];
    static int16_t sums[PIXELS];
    const Window *window = &settings->window;
    int32_t total = 0;
    memset(sums, 0, sizeof sums);
    for (uint8_t frame = 0; frame < FRAMES; frame++) {
        board_capture(image, window->column, window->row, window->binning, SIDE);
        for (uint8_t i = 0; i < PIXELS; i++) {
            if (image[i] == 0 || image[i] == 255) return false;
            sums[i] += image[i];
            total += image[i];
        }
    }
    for (uint8_t i = 0; i < PIXELS; i++) {
        sums[i] = (int16_t)((sums[i] - (int16_t)(total >> 6) + FRAMES / 2) >> 4);
        if (sums[i] > MAX_OFFSET || sums[i] < -MAX_OFFSET) return false;
    }
    for (uint8_t i = 0; i < PIXELS; i++) mask->offsets[i] = (int8_t)sums[i];
    mask->window = *window;
    mask->span = settings->high_limit - settings->low_limit;
    return true;
}

bool mask_offsets(const Mask *mask, const Settings *settings, Offsets *offsets) {
    bool fits = mask->span && memcmp(&mask->window, &settings->window, sizeof(Window)) == 0;
    int16_t span = settings->high_limit - settings->low_limit;
    offsets->largest = 0;
    for (uint8_t i = 0; i < PIXELS; i++) {
        int8_t value = offsets->values[i] = fits ? clamp8(mask->offsets[i] * mask->span / span) : 0;
        uint8_t size = (uint8_t)(value < 0 ? -value : value);
        if (size > offsets->largest) offsets->largest = size;
    }
    return fits;
}

uint8_t mask_apply(uint8_t *image, const Offsets *offsets) {
    /* Most pixels are too far from either end to need clamping, and one comparison tells. */
    uint8_t least_safe = offsets->largest + 1, safe_count = 254 - 2 * offsets->largest, saturated = 0;
    const int8_t *next = offsets->values;
    for (uint8_t left = PIXELS; left; left--) {
        uint8_t pixel = *image, value = (uint8_t)(pixel - *next);
        if (__builtin_expect((uint8_t)(pixel - least_safe) >= safe_count, 0)) {
            int16_t exact = pixel - *next;
            if (pixel == 255) saturated++;
            value = pixel == 0 || pixel == 255 ? pixel : exact < 0 ? 0 : exact > 254 ? 254 : value;
        }
        *image++ = value;
        next++;
    }
    return saturated;
}
