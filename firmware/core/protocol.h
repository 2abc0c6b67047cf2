/* Haltere's own protocol, version 1. It is not that of Centeye's firmware. The sensor is an SMBus slave.
   Numbers are little-endian, and the structs go on the bus as they lie in memory: those below, Settings in settings.h
   and Point in points.h. The CRC is CRC-8 with the polynomial 0x07, starting from zero.

   A reply is `count, payload, CRC`, where the count is the payload's length plus one. The CRC covers the address byte
   with its read bit, the register's number, the count and the payload. Each register has a fixed length of at most 32
   bytes in all, so a PC's SMBus controller can read it as a counted block, and a Raspberry Pi as a plain I2C block.
   All of a reply belongs to one frame.

   A command is a counted block write: `code, count, token, arguments, CRC`. The CRC covers the address byte and all
   that follows it. Only SET_SETTINGS has arguments: a Settings. The token is a byte that the host changes for each new
   command. The sensor drops a damaged command, so the host repeats it until the info register shows its token.
   A repeat of the last token is not run again. */
#pragma once

#include "iia.h"
#include "points.h"

enum { PROTOCOL_VERSION = 1, MAX_PAYLOAD = 30, PAGE_PIXELS = 28, PAGES = 10 };
/* Registers. Each page, from READ_PAGE on, is the token of the command that held the image, then its pixels. */
enum { READ_INFO = 0x00, READ_SETTINGS = 0x01, READ_FLOW = 0x02, READ_POINTS = 0x03, READ_PAGE = 0x10 };
/* Commands. A preview is every fourth pixel of the whole chip. SAVE takes no frames for up to 0.6 s. */
enum { SET_SETTINGS = 0x80, HOLD_IMAGE, HOLD_PREVIEW, CAPTURE_MASK, CLEAR_MASK, SAVE };
enum { DONE, UNKNOWN_COMMAND, BAD_ARGUMENTS, UNEVEN_LIGHT, EEPROM_FAILED };
/* CONFIGURED: settings have been received since the last reset. */
enum { STATUS_FLOW = 1, STATUS_POINTS = 2, STATUS_CONFIGURED = 4, STATUS_MASKED = 8, STATUS_GLARE = 16 };

typedef struct __attribute__((packed)) {
    uint8_t magic[2], version; /* "H8", PROTOCOL_VERSION */
    uint8_t token, result; /* of the last command that was carried out */
    uint8_t storage;       /* a StorageState */
} InfoReply;

typedef struct __attribute__((packed)) {
    uint8_t status;
    uint32_t frame;
    uint32_t last_gap; /* the last frame whose motion is missing from the totals */
    Shift instant;     /* since the frame before, in 1/256 pixel */
    int32_t average_x, average_y; /* 2^-16 pixel a frame */
    uint32_t total_x, total_y;    /* 1/256 pixel; they wrap */
    uint8_t texture;
} FlowReply;

typedef struct __attribute__((packed)) {
    uint8_t status;
    uint32_t frame;
    Point points[MAX_POINTS];
} PointsReply;

typedef struct {
    uint8_t code, token, length;
    uint8_t arguments[sizeof(Settings)];
} Command;

_Static_assert(sizeof(FlowReply) <= MAX_PAYLOAD, "an SMBus block on a Raspberry Pi is 32 bytes with count and CRC");
