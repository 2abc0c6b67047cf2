/* The fixed-pattern mask: each pixel's offset under even light. */
#pragma once

#include "settings.h"

/* Also the layout in EEPROM. */
typedef struct {
    Window window; /* that it was captured with */
    uint8_t span;  /* between the voltage limits then; 0 when there is no mask */
    int8_t offsets[PIXELS];
} Mask;

/* The mask under the present settings. */
typedef struct {
    uint8_t largest;
    int8_t values[PIXELS];
} Offsets;

/* Averages 16 frames. Fails, leaving `mask` as it was, if a pixel is clipped or the light is plainly uneven. */
bool mask_capture(Mask *mask, const Settings *settings);

/* Gives the offsets under the present voltage limits, or zeros and false if the mask is of another window. */
bool mask_offsets(const Mask *mask, const Settings *settings, Offsets *offsets);

/* Subtracts the offsets. Clipped pixels stay as they are, or the mask itself would show as texture.
   Returns how many pixels are saturated. */
uint8_t mask_apply(uint8_t *image, const Offsets *offsets);
