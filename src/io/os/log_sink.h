/* The log's sink writes finished lines to standard error, either directly or through a thread. */
#pragma once

#include "base/util.h"

#define LONGEST_LOG_LINE 2048 /* under PIPE_BUF, so a line is written whole or not at all */

/* The log prints this text after the number of lines that it has lost. */
#define LOST_LINES_NOTICE " log lines were lost: standard error was not being read"

/* Writes or queues one line. Returns false if the line is dropped because nobody reads the log. */
bool log_sink_put(const char *line, size_t length);

/* Returns how many queued lines the thread has failed to write since the last call. */
uint64_t log_sink_take_lost(void);
