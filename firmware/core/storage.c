#include "storage.h"

#include <string.h>

#include "board.h"
#include "crc.h"

/* A copy is the format, the struct, and a CRC of both that starts from 0xFF. */
enum { FORMAT = 1, ERASED = 0xFF, COPIES = 2, COPY_SPACING = 128 };

_Static_assert(sizeof(Stored) == 83, "the EEPROM's layout has changed: give it a new format number");

static bool load_copy(uint16_t address, Stored *stored) {
    if (board_load(address++) != FORMAT) return false;
    uint8_t *bytes = (uint8_t *)stored, crc = crc_add(0xFF, FORMAT);
    for (uint8_t i = 0; i < sizeof *stored; i++) {
        bytes[i] = board_load(address++);
        crc = crc_add(crc, bytes[i]);
    }
    return board_load(address) == crc && settings_valid(&stored->settings);
}

StorageState storage_load(Stored *stored) {
    for (uint8_t copy = 0; copy < COPIES; copy++) {
        if (load_copy(copy * COPY_SPACING, stored)) return STORAGE_LOADED;
    }
    memset(stored, 0, sizeof *stored);
    stored->settings = DEFAULT_SETTINGS;
    uint8_t format = board_load(0);
    return format > FORMAT && format != ERASED ? STORAGE_NEWER : STORAGE_EMPTY;
}

static bool store(uint16_t address, uint8_t value) {
    board_store(address, value);
    return board_load(address) == value;
}

bool storage_save(const Stored *stored) {
    const uint8_t *bytes = (const uint8_t *)stored;
    bool good = true;
    for (uint8_t copy = 0; copy < COPIES; copy++) {
        /* The format goes in last, so that a half-written copy never rests on an 8-bit CRC alone. */
        uint16_t start = copy * COPY_SPACING, address = start + 1;
        uint8_t crc = crc_add(0xFF, FORMAT);
        board_store(start, ERASED);
        for (uint8_t i = 0; i < sizeof *stored; i++) {
            good &= store(address++, bytes[i]);
            crc = crc_add(crc, bytes[i]);
        }
        good &= store(address, crc);
        good &= store(start, FORMAT);
    }
    return good;
}
