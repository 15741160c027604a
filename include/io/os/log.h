/*
 * These functions write the log and the tools' messages to standard error. Each line is escaped as a whole,
 * so text from outside cannot forge a line. If nobody reads the log, lines are dropped and counted.
 */
#pragma once

#include "base/parse.h"

/* The values are syslog's priorities, because journald reads them at the start of each line. */
enum log_level { LEVEL_ERROR = 3, LEVEL_WARNING = 4, LEVEL_INFO = 6, LEVEL_DEBUG = 7 };

extern const struct word log_level_words[];

/*
 * The rate limit for one kind of log line. It allows `burst` lines at once, and then `per_second` lines each
 * second. The next line that is written says how many were left out. The caller sets `burst` and
 * `per_second`, and zeroes the rest.
 */
struct log_limit {
    unsigned burst, per_second;
    double used;         /* recent lines that count against `burst`; falls by `per_second` each second */
    msec at;             /* when `used` was last updated, on the monotonic clock */
    uint64_t suppressed; /* lines left out since the last one that was written */
};

/*
 * Starts a thread to write the log, so that a stalled reader or disk cannot block the caller. Returns false
 * on failure.
 */
bool log_start_thread(void);

/* Stops the log's thread, after waiting up to a second for it to write the last lines. */
void log_stop_thread(void);

/*
 * Call this with true before logging many lines, and with false after. The log's thread then wakes only once.
 */
void log_burst(bool begins);

/* Returns the number of lines that have been queued so far, to be passed to log_has_written later. */
uint64_t log_ticket(void);

/* Returns whether the first `ticket` log lines, a count from log_ticket, have all been written or lost. */
bool log_has_written(uint64_t ticket);

void log_set_level(enum log_level level);
/* Returns whether lines of this level are logged at present. */
bool log_wants(enum log_level level);
void log_line(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);

/* Logs a line, unless that would exceed the rate limit. */
void log_limited(struct log_limit *limit, enum log_level level, const char *format, ...) PRINTF_LIKE(3, 4);

/*
 * These two do log_limited's work in two steps, for a text that is costly to make. If log_admit returns true,
 * make the text and pass it to log_admitted.
 */
bool log_admit(struct log_limit *limit, enum log_level level);
void log_admitted(struct log_limit *limit, enum log_level level, const char *text);

/* Prints "program: text" on standard error. */
void remark(const char *format, ...) PRINTF_LIKE(1, 2);

/* Prints "program: text" on standard error for a failure that ends a command, and returns `status`. */
int complain(int status, const char *format, ...) PRINTF_LIKE(2, 3);

/*
 * Prints a hint for the user as "program: text" on standard error, unless log_expect_json has turned hints
 * off.
 */
void advise(const char *format, ...) PRINTF_LIKE(1, 2);

/*
 * Call this when the output is JSON. If standard error and standard output are the same file or pipe, it
 * silences `advise`, so that no hint is mixed into the JSON.
 */
void log_expect_json(void);

#define log_error(...) log_line(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_line(LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_line(LEVEL_INFO, __VA_ARGS__)
