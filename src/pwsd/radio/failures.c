/* This file counts the segments that eNBs could not send, by the reason that they gave. */
#include "failures.h"

#include "base/text.h"

#include <string.h>

void failures_add(struct failures *failures, uint32_t cell, const char *reason)
{
    char text[LONGEST_FAILURE_REASON + 1];
    uint32_t at = 0;
    text_escape(text, sizeof text, reason);
    while (at < failures->count && strcmp(failures->reasons[at].text, text) != 0)
        at++;
    if (at >= MAX_FAILURE_REASONS - 1) {
        at = MAX_FAILURE_REASONS - 1;
        strcpy(text, "(further reasons)");
    }
    memcpy(failures->reasons[at].text, text, sizeof text);
    failures->count = GREATER(failures->count, at + 1);
    failures->reasons[at].segments++;
    keymap_put(&failures->last, cell, at); /* if this fails, the reason is still in the log */
}

const char *failures_last(const struct failures *failures, uint32_t cell)
{
    uint32_t at = keymap_get(&failures->last, cell);
    return at == KEYMAP_ABSENT ? NULL : failures->reasons[at].text;
}
