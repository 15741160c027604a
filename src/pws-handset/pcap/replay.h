/* pws-handset --pcap. */
#pragma once

#include "pws-handset/display.h"

/* Returns the exit status. */
int replay_run(const char *path, struct display *display, bool strict);
