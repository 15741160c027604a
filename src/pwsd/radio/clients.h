/* What the two directions of the radio socket share. */
#pragma once

#include "base/keymap.h"
#include "io/jsonl/server.h"
#include "io/os/log.h"
#include "radio.h"

/* line_client.role. Each eNB has a number of its own from FIRST_ENB up. */
enum { NO_HELLO_YET, MONITOR, FIRST_ENB };

struct radio {
    struct line_server server;
    struct table *table;
    const struct clock *clock;
    struct capture *capture;
    struct keymap owners; /* cell identity to the role of its eNB */
    unsigned next_enb;
    unsigned claims_all; /* the role of the eNB that does, if any */
    struct buffer line, etws_paging, cmas_paging;
    uint64_t dropped, confirmations;
    struct log_limit log;
};

extern const struct line_handlers radio_handlers;
