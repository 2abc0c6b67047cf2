/* The SMBus slave, byte by byte, and what it shares with the main loop. */
#pragma once

#include "protocol.h"

typedef struct {
    InfoReply info;
    Settings settings;
    FlowReply flow;
    PointsReply points;
} Replies;

/* For the main loop. The bus reads one set of replies while the loop fills the other, so none is ever spliced. */
void link_init(uint8_t address);
Replies *link_draft(void);
void link_publish(void);
const Command *link_command(void); /* null when there is none */
void link_command_done(void);

/* The held image. Its pages are labelled with the token of the command that took it, or 0 while it is changing. */
uint8_t *link_open_image(void);
void link_close_image(uint8_t token);

/* For the bus's interrupt. */
void link_start_write(void);
void link_receive(uint8_t byte);
void link_stop(void);
void link_start_read(void);
uint8_t link_transmit(void);
