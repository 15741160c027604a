/* This header declares the reader of CAP 1.1 and 1.2 files, and the values that it takes from an alert. */
#pragma once

#include "base/buffer.h"
#include "pws-mme/shapes/outlines.h"

#define CAP_MAX_SIZE (16 * MIB)
#define CAP_MAX_DEPTH 64
#define CAP_MAX_TAGS 400000
#define CAP_MAX_ATTRIBUTES 256 /* the most attributes in one XML element */
#define CAP_MAX_LANGUAGES 8
#define CAP_MAX_INFOS 64
#define CAP_MAX_REFERENCES 1000

/* One <info> block. A string that the file lacks is "", unless its comment says otherwise. */
struct cap_info {
    const char *language; /* "en-US" if the file has none, as CAP prescribes */
    const char *event, *severity, *urgency, *certainty, *effective, *expires;
    const char *handling; /* the US parameter WEAHandling, which gives the alert's class, such as Amber */
    /*
     * The block's code from the US list of event codes, SAME, if that code affects the Message Identifier or
     * the shapes. Examples are RMT (monthly test) and EQW (earthquake).
     */
    const char *same;
    const char *text; /* the plain text to broadcast */
    /* Words for the user that name the CAP parameter that forbids sending this block to phones, or "". */
    const char *blocked;
    bool is_all_clear;        /* the block says that the danger is over */
    bool bypasses_shapes;     /* the parameter DBGFBYPASS asks that phones do not test their position */
    struct outlines outlines; /* the polygons and circles of all its <area> elements */
    bool has_bare_area;       /* some <area> has no polygon and no circle of non-zero size */
    const char *bad_shape;    /* why a shape could not be read, or NULL */
    struct bytes geocodes;    /* a uint64_t hash of each <geocode> (see GEOCODE_BITS), unsorted */
    uint64_t area_hash;       /* equal for two blocks that have the same shapes and geocodes */
};

/* One <alert> element. A string that the file lacks is "". */
struct cap_alert {
    const char *sender, *identifier, *sent, *status, *type, *scope, *references;
    const char *undeclared_prefix; /* the element's namespace prefix, if the file does not declare it */
    size_t info_count;
    size_t infos_left_out; /* how many blocks came after the first CAP_MAX_INFOS */
    struct cap_info *infos;
};

/*
 * Appends a struct cap_alert to `alerts` for each alert in `file`, whose contents it may change. Everything
 * that the alerts point to is allocated in `arena`. Fails if the file is not well-formed XML, exceeds a limit
 * or holds no alert.
 */
bool cap_read(struct buffer *file, struct arena *arena, struct buffer *alerts, struct error *error);
