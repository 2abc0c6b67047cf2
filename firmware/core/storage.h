/* Settings and mask in EEPROM, twice over, so that a power cut while saving or one flipped bit loses nothing.
   The copies are at addresses 0 and 128, and the first undamaged one is used. Each is the format's number (1), a
   Stored, and a CRC-8 of both that starts from 0xFF. The driver refuses to save over a newer format. */
#pragma once

#include "mask.h"

typedef struct {
    Settings settings;
    Mask mask;
} Stored;

typedef enum { STORAGE_LOADED, STORAGE_EMPTY, STORAGE_NEWER } StorageState;

/* Gives the defaults and no mask unless the result is STORAGE_LOADED. */
StorageState storage_load(Stored *stored);

/* Returns whether both copies read back right. */
bool storage_save(const Stored *stored);
