/* The point finder of Shake et al. (their Algorithm 1), and tracking from frame to frame. */
#pragma once

#include "settings.h"

enum { MAX_POINTS = 4, POINT_PIXEL = 32 };
enum { POINT_AT_EDGE = 1, POINT_SATURATED = 2 };

/* Also the layout on the bus. */
typedef struct {
    uint8_t id;     /* 0 marks an empty slot */
    uint8_t x, y;   /* in 1/32 pixel from the centre of the top left pixel */
    uint8_t height; /* of the peak above the image's mean */
    uint8_t flags;
} Point;

typedef struct {
    Point found[MAX_POINTS]; /* the highest score first */
    uint8_t last_id;
} Points;

void points_forget(Points *points);
void points_update(Points *points, const uint8_t *image, const Settings *settings);
