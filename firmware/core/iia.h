/* Srinivasan's image interpolation algorithm: the shift whose blend of shifted references best matches an image. */
#pragma once

#include "settings.h"

enum { PIXEL = 256 }; /* shifts and positions count 1/256 pixel */

typedef struct {
    int16_t x, y;
} Shift;

typedef struct {
    int32_t x, y;
    int16_t sum;
    uint8_t range; /* from the darkest pixel to the brightest */
} Projection;

/* The reference shifted one way, less the reference shifted the other. */
typedef struct {
    int8_t x, y;
} Gradient;

/* The least-squares problem for one reference. Images have rows of SIDE. */
typedef struct {
    uint8_t side;             /* of the square of pixels that is used */
    int16_t mean_gx, mean_gy; /* times 256 */
    int16_t xx, xy, yy;       /* the normal matrix, shifted right by `scale` */
    uint8_t scale;
    int32_t divisor;
    Projection reference;
    Gradient gradients[PIXELS]; /* `side` rows of `side`; last, so that the rest is in reach of short offsets */
} Iia;

/* Given `side` and `gradients`, does all the work that needs only the reference.
   Returns the texture, as `Settings.min_texture` measures it, or 0 if there is too little. */
uint8_t iia_prepare(Iia *iia, const uint8_t *reference, const Settings *settings);

/* The image's shift from the reference. A modest, even change of brightness gives none.
   Fails if the image has lost the reference's contrast or brightness: a dark room must not read as standing still. */
bool iia_solve(const Iia *iia, const uint8_t *image, Shift *shift);

static inline int8_t clamp8(int16_t value) { return (int8_t)(value > 127 ? 127 : value < -127 ? -127 : value); }

static inline int16_t clamp16(int32_t value) {
    return (int16_t)(value > 32767 ? 32767 : value < -32767 ? -32767 : value);
}
