/* Where the log's lines go: standard error, directly or through a thread of its own. */
#pragma once

#include "base/util.h"

#define LONGEST_LOG_LINE 2048 /* under PIPE_BUF, so a line is written whole or not at all */

#define LOST_LINES_NOTICE " log lines were lost: standard error was not being read" /* after their number */

/* Returns whether the line was taken. */
bool log_sink_put(const char *line, size_t length);

/* How many lines that were taken have been lost since this was last asked. */
uint64_t log_sink_take_lost(void);
