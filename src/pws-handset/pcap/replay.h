/* This header declares `pws-handset --pcap`, which plays a capture to phones. */
#pragma once

#include "paged.h"
#include "pws-handset/display.h"

/* The flags that belong to --pcap. */
struct replay_options {
    const char *path; /* "-" means standard input */
    bool follow, strict;
    struct warning_filter only; /* --id */
    msec since, until; /* the values of --since and --until, in capture time; 0 and NEVER by default */
};

/* Prints the capture's alerts and its summary. Returns the exit status. */
int replay_run(const struct replay_options *options, struct display *display);
