/* The sensor's main loop: carry out a command, capture, measure, publish. */
#pragma once

#include <stdint.h>

/* Leaves replies ready, so that the bus may be switched on. */
void sensor_init(uint8_t address);

void sensor_frame(void);
