/* This header declares the parser for the lines that pwsd sends to an eNB. */
#pragma once

#include "sib1.h"

#define LINE_ABSENT (-1)

/*
 * The members of a line that the library uses. A member that is missing, or has the wrong JSON type, is
 * LINE_ABSENT if it is a number, and empty otherwise.
 */
struct line {
    char type[12];
    char error[300]; /* each character that is not printable ASCII is replaced by '?' */
    int64_t seq, cell, sib, time_ms, duration_ms, repeat, id, mme;
    bool more, through_enb; /* false unless the member is `true` */
    int64_t cell_count;     /* the number of items in the "cells" list */
    const char *hex;        /* the digits of "pdu", within the text that was parsed */
    size_t hex_length;
};

/* Parses one line into `line`. Returns false if the text is not a JSON object. */
bool pwsi_line_read(const char *text, size_t length, struct line *line);

/* Decodes the line's "pdu" into hex_length / 2 octets. Returns false if it is not pairs of hex digits. */
bool pwsi_line_pdu(const struct line *line, uint8_t *octets);
