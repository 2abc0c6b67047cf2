/* Settings and mask in EEPROM, twice over, so that a power cut while saving or one flipped bit loses nothing. */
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
