/* What the host can set. The struct is also the layout on the bus and in EEPROM. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { SIDE = 8, PIXELS = SIDE * SIDE, CHIP_SIDE = 64, PREVIEW_PIXELS = 16 * 16 };
enum { MODE_FLOW = 1, MODE_POINTS = 2 };

typedef struct {
    uint8_t column, row; /* the chip pixel at the image's top left */
    uint8_t binning;     /* chip pixels along the side of an image pixel */
} Window;

typedef struct {
    uint8_t mode;
    Window window;
    uint8_t low_limit, high_limit; /* the voltages that read 0 and 255, in the chip's 64 steps */
    uint8_t noise;                 /* of a pixel, in counts */
    uint8_t min_texture;           /* RMS difference across two pixels, in the image's blandest direction */
    uint8_t reference_shift;       /* sixteenths of a pixel between references. Fine texture might never read over 8. */
    uint8_t brightness_weight, curvature_weight;
    uint8_t min_height;      /* of a point above the image's mean, in counts */
    uint8_t separation;      /* peaks no farther apart than this are one point */
    uint8_t centroid_radius; /* pixels each way from the peak */
    uint8_t track_radius;    /* how far a point may move in a frame and keep its ID */
} Settings;

extern const Settings DEFAULT_SETTINGS;

bool settings_valid(const Settings *settings);
