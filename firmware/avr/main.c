/* Start-up, and the ATmega644P's two-wire interface as an SMBus slave. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/wdt.h>
#include <util/twi.h>

#include "board.h"
#include "link.h"
#include "sensor.h"

_Static_assert(ADDRESS >= 0x08 && ADDRESS <= 0x77, "ADDRESS must be a 7-bit I2C address, 0x08 to 0x77");

#define LISTEN (_BV(TWINT) | _BV(TWEA) | _BV(TWEN) | _BV(TWIE))

ISR(TWI_vect) {
    switch (TW_STATUS) {
    case TW_SR_SLA_ACK:
        link_start_write();
        break;
    case TW_SR_DATA_ACK:
        link_receive(TWDR);
        break;
    case TW_SR_STOP:
        link_stop();
        break;
    case TW_ST_SLA_ACK:
        link_start_read();
        /* fall through */
    case TW_ST_DATA_ACK:
        TWDR = link_transmit();
        break;
    case TW_BUS_ERROR:
        TWCR = LISTEN | _BV(TWSTO); /* lets go of both lines */
        return;
    }
    TWCR = LISTEN;
}

int main(void) {
    MCUSR = 0;
    wdt_enable(WDTO_250MS);
    board_init();
    sensor_init(ADDRESS);
    TWAR = ADDRESS << 1;
    TWCR = LISTEN;
    sei();
    for (;;) {
        wdt_reset();
        sensor_frame();
    }
}
