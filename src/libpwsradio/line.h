/* One line from the daemon, as far as an eNB needs it. */
#pragma once

#include "sib1.h"

#define LINE_ABSENT (-1)

/* A member that is missing, or is not of the right kind, is LINE_ABSENT or empty. */
struct line {
    char type[8];
    char error[300]; /* printable ASCII */
    int64_t seq, cell, sib, time_ms, duration_ms, repeat;
    int64_t cell_count; /* the length of "cells" */
    size_t pdu_size;
    uint8_t pdu[LARGEST_SI];
};

/* False unless the text is a JSON object. */
bool pwsi_line_read(const char *text, size_t length, struct line *line);
