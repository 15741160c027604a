/*
 * Lines on standard error. Each is escaped as a whole, so text from outside stays text, and is
 * dropped and counted if the reader has stalled.
 */
#pragma once

#include "base/parse.h"

/* The priorities of syslog, which journald reads. */
enum log_level { LEVEL_ERROR = 3, LEVEL_WARNING = 4, LEVEL_INFO = 6, LEVEL_DEBUG = 7 };

extern const struct word log_level_words[];

/* Lets a burst of lines through, then a steady rate. The next line to pass says how many did not. */
struct log_limit {
    unsigned burst, per_second;
    double used;
    msec at;
    uint64_t suppressed;
};

/* From then on no sink can hold up the caller. Stopping waits a moment for the last lines. */
bool log_start_thread(void);
void log_stop_thread(void);

/* The lines of a burst wake the thread once, when it ends. */
void log_burst(bool begins);

/* The ticket covers every line so far, and is written once each of them is out or lost. */
uint64_t log_ticket(void);
bool log_has_written(uint64_t ticket);

void log_set_level(enum log_level level);
bool log_wants(enum log_level level);
void log_line(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);
void log_limited(struct log_limit *limit, enum log_level level, const char *format, ...) PRINTF_LIKE(3, 4);

/* log_limited in two steps, for a text that is costly to make. */
bool log_admit(struct log_limit *limit, enum log_level level);
void log_admitted(struct log_limit *limit, enum log_level level, const char *text);

/* "program: text", on standard error. complain is for a failure that ends a command, and returns `status`. */
void remark(const char *format, ...) PRINTF_LIKE(1, 2);
int complain(int status, const char *format, ...) PRINTF_LIKE(2, 3);

/* A remark that is only advice. After log_expect_json it is left out where it would land among the JSON. */
void advise(const char *format, ...) PRINTF_LIKE(1, 2);
void log_expect_json(void);

#define log_error(...) log_line(LEVEL_ERROR, __VA_ARGS__)
#define log_warning(...) log_line(LEVEL_WARNING, __VA_ARGS__)
#define log_info(...) log_line(LEVEL_INFO, __VA_ARGS__)
