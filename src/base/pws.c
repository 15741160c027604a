/* This file holds the names of counter states, cell outcomes and extensions, as JSON and YAML spell them. */
#include "base/pws.h"

#include <stdio.h>

const struct word counter_words[] = {
    {"exact", COUNTER_EXACT},
    {"overflow", COUNTER_OVERFLOW},
    {"unknown", COUNTER_UNKNOWN},
    {0},
};

const struct word cell_outcome_words[] = {
    {"counted", CELL_COUNTED},
    {"ready", CELL_READY},
    {"cell-unavailable", CELL_UNAVAILABLE},
    {"table-full", CELL_TABLE_FULL},
    {"warning-does-not-exist", CELL_NO_SUCH_WARNING},
    {0},
};

const struct word extension_words[] = {
    {"counter-status", EXTENSION_COUNTER_STATUS},
    {"no-ongoing-broadcast", EXTENSION_NO_ONGOING_BROADCAST},
    {"status-reports", EXTENSION_STATUS_REPORTS},
    {0},
};

struct label warning_label(struct warning_id id)
{
    struct label label;
    snprintf(label.text, sizeof label.text, "%u/0x%04x", id.message_id, id.serial);
    return label;
}
