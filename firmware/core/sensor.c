#include "sensor.h"

#include <string.h>

#include "board.h"
#include "flow.h"
#include "link.h"
#include "storage.h"

enum { GLARE_PIXELS = 8, PREVIEW_STEP = 4 };

static Stored stored;
static const Settings *const settings = &stored.settings;
static InfoReply info = {.magic = {'H', '8'}, .version = PROTOCOL_VERSION};
static Offsets offsets;
static uint8_t image[PIXELS];
static bool configured, masked;
static uint32_t frame, last_gap;
static Flow flow;
static Points points;

/* The replies that only a command changes are written to both sets, and then left alone. */
static uint8_t sets_out_of_date;

static void configure_chip(void) {
    board_configure(settings->window.binning, settings->low_limit, settings->high_limit);
}

static void start_afresh(void) {
    configure_chip();
    masked = mask_offsets(&stored.mask, settings, &offsets);
    flow_interrupt(&flow);
    points_forget(&points);
}

static uint8_t set_settings(const Command *command) {
    Settings wanted;
    memcpy(&wanted, command->arguments, sizeof wanted);
    if (!settings_valid(&wanted)) return BAD_ARGUMENTS;
    stored.settings = wanted;
    configured = true;
    start_afresh();
    return DONE;
}

static void hold_preview(uint8_t token) {
    board_configure(1, settings->low_limit, settings->high_limit);
    board_capture(link_open_image(), 0, 0, PREVIEW_STEP, CHIP_SIDE / PREVIEW_STEP);
    link_close_image(token);
    configure_chip();
}

static uint8_t carry_out(const Command *command) {
    if (command->code < SET_SETTINGS || command->code > SAVE) return UNKNOWN_COMMAND;
    if (command->length != (command->code == SET_SETTINGS ? sizeof(Settings) : 0)) return BAD_ARGUMENTS;
    switch (command->code) {
    case SET_SETTINGS:
        return set_settings(command);
    case HOLD_IMAGE:
        memcpy(link_open_image(), image, PIXELS);
        link_close_image(command->token);
        return DONE;
    case HOLD_PREVIEW:
        hold_preview(command->token);
        return DONE;
    case CAPTURE_MASK:
        if (!mask_capture(&stored.mask, settings)) return UNEVEN_LIGHT;
        start_afresh();
        return DONE;
    case CLEAR_MASK:
        stored.mask.span = 0;
        start_afresh();
        return DONE;
    default:
        flow_interrupt(&flow); /* no frames are taken for up to 0.6 s */
        if (!storage_save(&stored)) return EEPROM_FAILED;
        info.storage = STORAGE_LOADED;
        return DONE;
    }
}

static void publish(bool glare) {
    Replies *draft = link_draft();
    uint8_t status = settings->mode;
    if (configured) status |= STATUS_CONFIGURED;
    if (masked) status |= STATUS_MASKED;
    if (glare) status |= STATUS_GLARE;
    if (sets_out_of_date) {
        sets_out_of_date--;
        draft->info = info;
        draft->settings = *settings;
    }
    draft->flow.status = status;
    draft->flow.frame = frame;
    draft->flow.last_gap = last_gap;
    draft->flow.instant = flow.instant;
    draft->flow.average_x = flow.average_x >> 8;
    draft->flow.average_y = flow.average_y >> 8;
    draft->flow.total_x = flow.total_x;
    draft->flow.total_y = flow.total_y;
    draft->flow.texture = flow.texture;
    draft->points.status = status;
    draft->points.frame = frame;
    memcpy(draft->points.points, points.found, sizeof points.found);
    link_publish();
}

void sensor_init(uint8_t address) {
    link_init(address);
    info.storage = storage_load(&stored);
    start_afresh();
    sets_out_of_date = 2;
    publish(false);
}

void sensor_frame(void) {
    board_heartbeat();
    const Command *command = link_command();
    if (command) {
        if (command->token != info.token) { /* otherwise the host has repeated one that is already done */
            info.result = carry_out(command);
            info.token = command->token;
            sets_out_of_date = 2;
        }
        link_command_done();
    }

    const Window *window = &settings->window;
    board_capture(image, window->column, window->row, window->binning, SIDE);
    bool glare = mask_apply(image, &offsets) >= GLARE_PIXELS;
    frame++;

    bool flow_wanted = (settings->mode & MODE_FLOW) && !glare;
    if (!flow_wanted) flow_interrupt(&flow);
    if (!flow_wanted || !flow_update(&flow, image, settings)) last_gap = frame;
    if (settings->mode & MODE_POINTS) points_update(&points, image, settings);
    publish(glare);
}
