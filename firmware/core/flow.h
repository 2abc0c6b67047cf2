/* Optical flow against a held reference frame. At kilohertz rates the motion between two frames is lost in rounding. */
#pragma once

#include "iia.h"

typedef struct {
    uint8_t texture;              /* 0 while there is no usable reference */
    bool replace;                 /* the next frame becomes the reference */
    Shift shift;                  /* of the latest frame from the reference */
    Shift instant;                /* of the latest frame from the one before */
    int32_t average_x, average_y; /* over about 256 frames, in 2^-24 pixel a frame */
    uint32_t total_x, total_y;    /* these wrap */
    Iia iia;
    uint8_t reference[PIXELS];
} Flow;

/* Forgets the reference, as when the images before and after can't be compared. The totals stay. */
void flow_interrupt(Flow *flow);

/* Returns whether the motion since the previous frame was measured. */
bool flow_update(Flow *flow, const uint8_t *image, const Settings *settings);
