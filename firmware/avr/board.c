/* The CYE8's wiring and its vision chip.

   UNCONFIRMED ON HARDWARE. Centeye's schematic and the chip's data sheet were not to be had. The pins are our guess.
   The registers and biases are those of Centeye's Firefly chip (centeye/ArduEye-ARM-Firmware), and pixels are assumed
   to come back on the data bus, converted on the chip. Check every line before you power a sensor with this.
   Nothing outside this file, and its double in harness/harness.c, depends on any of it. */
#include "board.h"

#include <avr/eeprom.h>
#include <avr/io.h>
#include <avr/wdt.h>

#define DATA_OUT PORTA
#define DATA_IN PINA
#define DATA_DIRECTION DDRA
#define CONTROL PORTB
#define CONTROL_DIRECTION DDRB
#define WRITE_NOT_READ _BV(PB0)
#define CHIP_SELECT _BV(PB1)

/* For an oscilloscope, and for the benchmark. */
#define PROBES PORTD
#define PROBES_DIRECTION DDRD
#define FRAME_PROBE _BV(PD6)   /* a pulse as each frame starts */
#define CAPTURE_PROBE _BV(PD7) /* high while pixels are read */

#define SETTLE_CYCLES 20 /* 1 us at 20 MHz */

enum {
    NBIAS = 0x00,
    VREF = 0x01,
    PRSUPPLY = 0x03,
    OUTPUT_BIAS = 0x04,
    COLUMN = 0x10,
    RESB = 0x19,
    REST = 0x1A,
    YUKNBIAS = 0x1B,
    ANALOG_POWER = 0x1C,
    LOCK = 0x1D, /* three registers */
    ROW = 0x20,
    HORIZONTAL_BINS = 0x28,
    VERTICAL_BINS = 0x30,
};

static inline __attribute__((always_inline)) void strobe(uint8_t byte) {
    DATA_OUT = byte;
    CONTROL = WRITE_NOT_READ | CHIP_SELECT;
    CONTROL = WRITE_NOT_READ;
}

/* A value's top two bits are added to the register's number. */
static inline __attribute__((always_inline)) void set(uint8_t reg, uint8_t value) {
    strobe(0x80 + reg + (value >> 6));
    strobe(value & 0x3F);
}

static void set_slowly(uint8_t reg, uint8_t value) { set(reg, value); }

void board_init(void) {
    static const uint8_t START_UP[][2] = {
        {YUKNBIAS, 51}, {LOCK, 12}, {LOCK + 1, 21},    {LOCK + 2, 22}, {NBIAS, 58},   {PRSUPPLY, 63},
        {OUTPUT_BIAS, 56}, {VREF, 48}, {ANALOG_POWER, 2}, {LOCK, 0},      {LOCK + 1, 0}, {LOCK + 2, 0},
    };
    PROBES_DIRECTION = FRAME_PROBE | CAPTURE_PROBE;
    CONTROL = WRITE_NOT_READ;
    CONTROL_DIRECTION = WRITE_NOT_READ | CHIP_SELECT;
    DATA_DIRECTION = 0xFF;
    for (uint8_t i = 0; i < sizeof START_UP / sizeof *START_UP; i++) set_slowly(START_UP[i][0], START_UP[i][1]);
}

void board_configure(uint8_t binning, uint8_t low_limit, uint8_t high_limit) {
    set_slowly(HORIZONTAL_BINS, binning == 8 ? 0xFE : binning == 4 ? 0xEE : binning == 2 ? 0xAA : 0);
    set_slowly(VERTICAL_BINS, binning == 8 ? 0x7F : binning == 4 ? 0x77 : binning == 2 ? 0x55 : 0);
    set_slowly(REST, low_limit);
    set_slowly(RESB, high_limit);
}

void board_capture(uint8_t *image, uint8_t column, uint8_t row, uint8_t step, uint8_t side) {
    PROBES |= CAPTURE_PROBE;
    for (uint8_t rows = side; rows; rows--, row += step) {
        set(ROW, row & 0x3F);
        for (uint8_t columns = side, x = column; columns; columns--, x += step) {
            set(COLUMN, x & 0x3F);
            DATA_DIRECTION = 0;
            CONTROL = 0;
            CONTROL = CHIP_SELECT;
            __builtin_avr_delay_cycles(SETTLE_CYCLES);
            *image++ = (uint8_t)~DATA_IN; /* the chip reads larger for darker */
            CONTROL = 0;
            CONTROL = WRITE_NOT_READ;
            DATA_DIRECTION = 0xFF;
        }
    }
    PROBES &= (uint8_t)~CAPTURE_PROBE;
}

void board_heartbeat(void) {
    PROBES |= FRAME_PROBE;
    PROBES &= (uint8_t)~FRAME_PROBE;
    __asm__ volatile("" ::: "memory"); /* so that none of the frame's work is moved ahead of the pulse */
}

uint8_t board_load(uint16_t address) { return eeprom_read_byte((const uint8_t *)address); }

void board_store(uint16_t address, uint8_t value) {
    wdt_reset(); /* each byte takes 3.4 ms */
    eeprom_update_byte((uint8_t *)address, value);
}
