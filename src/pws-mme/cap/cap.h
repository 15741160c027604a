/* What a cell broadcast needs of a CAP 1.1 or 1.2 alert. */
#pragma once

#include "base/buffer.h"
#include "pws-mme/shapes/outlines.h"

#define CAP_MAX_SIZE (16 * MIB)
#define CAP_MAX_DEPTH 64
#define CAP_MAX_TAGS 400000
#define CAP_MAX_ATTRIBUTES 256 /* of one element */
#define CAP_MAX_LANGUAGES 8

/* What is absent is "". */
struct cap_info {
    const char *language, *severity, *urgency, *certainty, *expires;
    const char *handling, *same; /* the parameter WEAHandling, and the event code SAME */
    const char *text;
    bool blocked; /* for cell broadcast */
    struct outlines outlines;
    bool has_bare_area;    /* one with no shape that holds anybody */
    const char *bad_shape; /* why one could not be read */
};

struct cap_alert {
    const char *sender, *identifier, *sent, *status, *type, *scope, *references;
    size_t info_count;
    struct cap_info infos[CAP_MAX_LANGUAGES]; /* the first in each language */
    size_t infos_left_out;
};

/* May change `file`. All that the alert points to is in `arena`. */
bool cap_read(struct buffer *file, struct arena *arena, struct cap_alert *alert, struct error *error);
