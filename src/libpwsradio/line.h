/* This header declares the parser for the lines that pwsd sends to an eNB. */
#pragma once

#include "sib1.h"

#define LINE_ABSENT (-1)

/*
 * The members of a line that the library uses. A member that is missing, or has the wrong JSON type, is
 * LINE_ABSENT if it is a number, and empty otherwise.
 */
struct line {
    char type[8];
    char error[300]; /* each character that is not printable ASCII is replaced by '?' */
    int64_t seq, cell, sib, time_ms, duration_ms, repeat;
    int64_t cell_count; /* the number of items in the "cells" list */
    size_t pdu_size;
    uint8_t pdu[LARGEST_SI];
};

/* Parses one line into `line`. Returns false if the text is not a JSON object. */
bool pwsi_line_read(const char *text, size_t length, struct line *line);
