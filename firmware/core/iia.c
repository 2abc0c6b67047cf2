#include "iia.h"

/* 49 products of two bytes fit 24 bits, which an 8-bit processor adds a quarter faster than 32. */
#ifdef __AVR__
typedef __int24 Sum;
#else
typedef int32_t Sum;
#endif

enum { MATRIX_LIMIT = 1 << 13, MIN_DIVISOR = 16, MAX_BRIGHTENING = 1536 /* summed: 30 to 40 counts a pixel */ };

static Projection project(const Gradient *gradient, const uint8_t *image, uint8_t side) {
    Sum x = 0, y = 0;
    int16_t sum = 0;
    uint8_t darkest = 255, brightest = 0;
    for (uint8_t rows = side; rows; rows--, image += SIDE - side) {
        for (uint8_t columns = side; columns; columns--, gradient++) {
            uint8_t pixel = *image++;
            x += (int16_t)(gradient->x * pixel);
            y += (int16_t)(gradient->y * pixel);
            sum += pixel;
            if (pixel < darkest) darkest = pixel;
            if (pixel > brightest) brightest = pixel;
        }
    }
    return (Projection){x, y, sum, brightest - darkest};
}

/* Towards zero, and at most 1023: ten steps where the library's division takes 32. */
static int16_t divide(int32_t dividend, int32_t divisor) {
    uint32_t rest = (uint32_t)(dividend < 0 ? -dividend : dividend), step = (uint32_t)divisor << 8 << 1;
    int16_t quotient = 0;
    for (uint8_t bits = 10; bits; bits--, step >>= 1) {
        quotient <<= 1;
        if (rest >= step) rest -= step, quotient++;
    }
    return dividend < 0 ? -quotient : quotient;
}

static uint8_t root(uint16_t square) {
    uint8_t result = 0;
    for (uint8_t bit = 128; bit; bit >>= 1) {
        uint8_t trial = result | bit;
        if ((uint16_t)trial * trial <= square) result = trial;
    }
    return result;
}

uint8_t iia_prepare(Iia *iia, const uint8_t *reference, const Settings *settings) {
    uint8_t side = iia->side, count = side * side;
    Sum sum_xx = 0, sum_xy = 0, sum_yy = 0;
    int16_t sum_x = 0, sum_y = 0;
    const Gradient *gradient = iia->gradients;
    for (uint8_t left = count; left; left--, gradient++) {
        int8_t x = gradient->x, y = gradient->y;
        sum_xx += (int16_t)(x * x);
        sum_xy += (int16_t)(x * y);
        sum_yy += (int16_t)(y * y);
        sum_x += x;
        sum_y += y;
    }
    int16_t reciprocal = (int16_t)(65535u / count);
    iia->mean_gx = (int16_t)(((int32_t)sum_x * reciprocal) >> 8);
    iia->mean_gy = (int16_t)(((int32_t)sum_y * reciprocal) >> 8);

    /* Noise looks like texture that never moves, and would shrink every shift: take its share out. */
    int32_t noise = (int32_t)(2 * count) * (settings->noise * settings->noise);
    int32_t xx = sum_xx - (((int32_t)iia->mean_gx * sum_x) >> 8) - noise;
    int32_t xy = sum_xy - (((int32_t)iia->mean_gx * sum_y) >> 8);
    int32_t yy = sum_yy - (((int32_t)iia->mean_gy * sum_y) >> 8) - noise;
    if (xx <= 0 || yy <= 0) return 0;
    uint8_t scale = 0;
    for (; xx >= MATRIX_LIMIT || yy >= MATRIX_LIMIT; scale++) {
        xx >>= 1;
        xy >>= 1;
        yy >>= 1;
    }
    iia->scale = scale;
    iia->xx = (int16_t)xx;
    iia->xy = clamp16(xy);
    iia->yy = (int16_t)yy;
    int32_t determinant = (int32_t)iia->xx * iia->yy - (int32_t)iia->xy * iia->xy;
    iia->divisor = determinant >> 9; /* the references lie two pixels apart, and a pixel is 256 */
    if (iia->divisor < MIN_DIVISOR) return 0;

    /* Determinant over trace is within a factor of two of the smaller eigenvalue, so a lone edge scores nothing. */
    int32_t weakest = (determinant / (iia->xx + iia->yy)) << scale;
    uint8_t texture = root((uint16_t)((weakest * reciprocal) >> 16));
    if (texture < settings->min_texture) return 0;
    iia->reference = project(iia->gradients, reference, side);
    return texture;
}

bool iia_solve(const Iia *iia, const uint8_t *image, Shift *shift) {
    Projection now = project(iia->gradients, image, iia->side);
    int16_t brighter = now.sum - iia->reference.sum;
    if (now.range < iia->reference.range / 4 || brighter > MAX_BRIGHTENING || brighter < -MAX_BRIGHTENING) return false;
    int16_t x = clamp16((now.x - iia->reference.x - (((int32_t)iia->mean_gx * brighter) >> 8)) >> iia->scale);
    int16_t y = clamp16((now.y - iia->reference.y - (((int32_t)iia->mean_gy * brighter) >> 8)) >> iia->scale);
    shift->x = divide((int32_t)iia->yy * x - (int32_t)iia->xy * y, iia->divisor);
    shift->y = divide((int32_t)iia->xx * y - (int32_t)iia->xy * x, iia->divisor);
    return true;
}
