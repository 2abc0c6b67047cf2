#include "link.h"

#include <string.h>

#include "crc.h"

/* Keeps the compiler from moving memory accesses across a hand-over to or from the interrupt. */
#define BARRIER() __asm__ volatile("" ::: "memory")

enum { COMMAND_OVERHEAD = 4 }; /* code, count, token and CRC */

static uint8_t own_address;
static Replies replies[2];
static volatile uint8_t published;
static uint8_t image[PAGES * PAGE_PIXELS];
static volatile uint8_t image_token;
static Command command;
static volatile bool command_waiting;

static uint8_t incoming[COMMAND_OVERHEAD + sizeof command.arguments], received;
static uint8_t outgoing[1 + MAX_PAYLOAD], length, sent;
static uint8_t selected, crc;

void link_init(uint8_t address) { own_address = address; }

Replies *link_draft(void) { return &replies[!published]; }

void link_publish(void) {
    BARRIER();
    published = !published;
    BARRIER();
}

const Command *link_command(void) {
    bool waiting = command_waiting;
    BARRIER();
    return waiting ? &command : 0;
}

void link_command_done(void) {
    BARRIER();
    command_waiting = false;
}

uint8_t *link_open_image(void) {
    image_token = 0;
    BARRIER();
    return image;
}

void link_close_image(uint8_t token) {
    BARRIER();
    image_token = token;
}

void link_start_write(void) {
    received = 0;
    crc = crc_add(0, (uint8_t)(own_address << 1));
}

void link_receive(uint8_t byte) {
    if (received == 0) selected = byte;
    if (received < sizeof incoming) incoming[received] = byte;
    if (received < UINT8_MAX) received++;
    crc = crc_add(crc, byte);
}

/* A damaged command, or one that comes while another waits, is dropped: the host misses its token and repeats it. */
void link_stop(void) {
    uint8_t count = received;
    received = 0;
    if (count < COMMAND_OVERHEAD || count > sizeof incoming || incoming[1] != count - 2) return;
    if (crc != 0 || command_waiting) return;
    command.code = incoming[0];
    command.token = incoming[2];
    command.length = count - COMMAND_OVERHEAD;
    memcpy(command.arguments, incoming + 3, command.length);
    command_waiting = true;
}

static uint8_t latch(const void *payload, uint8_t size) {
    memcpy(outgoing + 1, payload, size);
    return size;
}

static uint8_t latch_page(uint8_t page) {
    outgoing[1] = image_token;
    memcpy(outgoing + 2, image + page * PAGE_PIXELS, PAGE_PIXELS);
    return 1 + PAGE_PIXELS;
}

void link_start_read(void) {
    const Replies *from = &replies[published];
    uint8_t size = 0;
    if (selected == READ_INFO) size = latch(&from->info, sizeof from->info);
    else if (selected == READ_SETTINGS) size = latch(&from->settings, sizeof from->settings);
    else if (selected == READ_FLOW) size = latch(&from->flow, sizeof from->flow);
    else if (selected == READ_POINTS) size = latch(&from->points, sizeof from->points);
    else if (selected >= READ_PAGE && selected < READ_PAGE + PAGES) size = latch_page(selected - READ_PAGE);
    outgoing[0] = size + 1;
    length = size + 1;
    sent = 0;
    crc = crc_add(crc_add(0, (uint8_t)(own_address << 1 | 1)), selected);
}

uint8_t link_transmit(void) {
    if (sent > length) return 0xFF;
    if (sent++ == length) return crc;
    uint8_t byte = outgoing[sent - 1];
    crc = crc_add(crc, byte);
    return byte;
}
