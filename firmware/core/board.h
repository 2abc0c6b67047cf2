/* All that the portable core needs from the hardware. */
#pragma once

#include "settings.h"

void board_init(void);

/* Sets the vision chip's binning and voltage limits. */
void board_configure(uint8_t binning, uint8_t low_limit, uint8_t high_limit);

/* Reads `side` rows of `side` pixels, `step` chip pixels apart. Larger is brighter, and the image is upright. */
void board_capture(uint8_t *image, uint8_t column, uint8_t row, uint8_t step, uint8_t side);

/* Called as each frame starts. */
void board_heartbeat(void);

uint8_t board_load(uint16_t address);
void board_store(uint16_t address, uint8_t value);
