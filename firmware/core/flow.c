#include "flow.h"

#include <string.h>

enum { INTERIOR = SIDE + 1, MAX_SHIFT = 2 * PIXEL };

static bool beyond(Shift shift, int16_t limit) {
    return shift.x > limit || shift.x < -limit || shift.y > limit || shift.y < -limit;
}

static void take_reference(Flow *flow, const uint8_t *image, const Settings *settings) {
    memcpy(flow->reference, image, PIXELS);
    flow->iia.side = SIDE - 2;
    Gradient *gradient = flow->iia.gradients;
    const uint8_t *corner = image; /* above and to the left of the pixel */
    for (uint8_t rows = SIDE - 2; rows; rows--, corner += 2) {
        for (uint8_t columns = SIDE - 2; columns; columns--, corner++, gradient++) {
            gradient->x = clamp8(corner[SIDE] - corner[SIDE + 2]);
            gradient->y = clamp8(corner[1] - corner[2 * SIDE + 1]);
        }
    }
    flow->texture = iia_prepare(&flow->iia, image + INTERIOR, settings);
    flow->shift = (Shift){0, 0};
    flow->replace = false;
}

/* The shift that stays in the totals for good gets a slower solution with half the error: on the pixels' corners,
   from references half a pixel each way, taken from the mean of both frames. This uses up `flow->iia`. */
static bool final_shift(Flow *flow, const uint8_t *image, const Settings *settings, Shift *shift) {
    static uint8_t before[PIXELS], after[PIXELS];
    flow->iia.side = SIDE - 1;
    Gradient *gradient = flow->iia.gradients;
    for (uint8_t row = 0; row < SIDE - 1; row++) {
        uint8_t i = row * SIDE;
        const uint8_t *old = flow->reference + i, *new = image + i;
        int16_t old_left = old[0] + old[SIDE], new_left = new[0] + new[SIDE];
        int16_t fall_left = old[0] - old[SIDE] + new[0] - new[SIDE];
        for (uint8_t end = i + SIDE - 1; i < end; i++, gradient++) {
            old++, new++;
            int16_t old_right = old[0] + old[SIDE], new_right = new[0] + new[SIDE];
            int16_t fall_right = old[0] - old[SIDE] + new[0] - new[SIDE];
            gradient->x = clamp8((old_left + new_left - old_right - new_right) >> 1);
            gradient->y = clamp8((fall_left + fall_right) >> 1);
            before[i] = (uint8_t)((old_left + old_right) >> 2);
            after[i] = (uint8_t)((new_left + new_right) >> 2);
            old_left = old_right, new_left = new_right, fall_left = fall_right;
        }
    }
    return iia_prepare(&flow->iia, before, settings) && iia_solve(&flow->iia, after, shift);
}

/* Whole-pixel references understate the slope of fine texture, so this reads about an eighth higher than the final. */
static bool running_shift(const Flow *flow, const uint8_t *image, Shift *shift) {
    if (!iia_solve(&flow->iia, image + INTERIOR, shift)) return false;
    shift->x -= shift->x / 8;
    shift->y -= shift->y / 8;
    return true;
}

void flow_interrupt(Flow *flow) {
    flow->texture = 0;
    flow->instant = (Shift){0, 0};
    flow->average_x = flow->average_y = 0;
}

bool flow_update(Flow *flow, const uint8_t *image, const Settings *settings) {
    Shift shift = {0, 0};
    bool measured = flow->texture != 0;
    if (measured) {
        measured = flow->replace ? final_shift(flow, image, settings, &shift) : running_shift(flow, image, &shift);
    }
    if (!measured || beyond(shift, MAX_SHIFT)) {
        flow_interrupt(flow);
        take_reference(flow, image, settings);
        return false;
    }
    flow->instant = (Shift){shift.x - flow->shift.x, shift.y - flow->shift.y};
    flow->shift = shift;
    flow->total_x += (uint32_t)(int32_t)flow->instant.x;
    flow->total_y += (uint32_t)(int32_t)flow->instant.y;
    flow->average_x += (int32_t)flow->instant.x * 256 - (flow->average_x >> 8);
    flow->average_y += (int32_t)flow->instant.y * 256 - (flow->average_y >> 8);

    /* The frame that crosses the threshold is likely one whose noise adds to the shift, so the next one is kept. */
    if (flow->replace) take_reference(flow, image, settings);
    else flow->replace = beyond(shift, settings->reference_shift * (PIXEL / 16));
    return true;
}
