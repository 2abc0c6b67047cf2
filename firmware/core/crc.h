/* CRC-8 with polynomial 0x07, as in SMBus's packet error code. */
#pragma once

#include <stdint.h>

/* Without a loop or a table, since it runs while the bus's clock is held. */
static inline uint8_t crc_add(uint8_t crc, uint8_t byte) {
    uint8_t x = crc ^ byte;
    x ^= (uint8_t)(x >> 6) ^ (uint8_t)(x >> 7);
    return (uint8_t)(x ^ (x << 1) ^ (x << 2));
}
