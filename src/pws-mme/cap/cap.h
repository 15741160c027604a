/* What a cell broadcast needs of a CAP 1.1 or 1.2 alert. */
#pragma once

#include "base/buffer.h"
#include "pws-mme/shapes/outlines.h"

#define CAP_MAX_SIZE (16 * MIB)
#define CAP_MAX_DEPTH 64
#define CAP_MAX_TAGS 400000
#define CAP_MAX_ATTRIBUTES 256 /* of one element */
#define CAP_MAX_LANGUAGES 8
#define CAP_MAX_INFOS 64
#define CAP_MAX_REFERENCES 1000

/* What is absent is "". */
struct cap_info {
    const char *language, *event, *severity, *urgency, *certainty, *expires;
    const char *handling, *same; /* the parameter WEAHandling, and the event code SAME that says most */
    const char *text;
    const char *blocked; /* what keeps it from phones */
    bool is_all_clear;
    bool bypasses_shapes; /* phones are asked not to test them */
    struct outlines outlines;
    bool has_bare_area;    /* one with no shape that holds anybody */
    const char *bad_shape; /* why one could not be read */
    struct bytes geocodes; /* as a struct message has them, but in no order */
    uint64_t area_hash;    /* of its shapes and geocodes */
};

struct cap_alert {
    const char *sender, *identifier, *sent, *status, *type, *scope, *references;
    size_t info_count, infos_left_out;
    struct cap_info *infos;
};

/* Appends a struct cap_alert for each in the file, which it may change. All that they point to is in `arena`.
 */
bool cap_read(struct buffer *file, struct arena *arena, struct buffer *alerts, struct error *error);
