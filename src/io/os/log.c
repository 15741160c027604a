/* This file formats log lines, and limits their rate. */
#include "io/os/log.h"

#include "base/text.h"
#include "io/os/clock.h"
#include "log_sink.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define LONGEST_TEXT 1024

const struct word log_level_words[] = {
    {"error", LEVEL_ERROR}, {"warning", LEVEL_WARNING}, {"warn", LEVEL_WARNING},
    {"info", LEVEL_INFO},   {"debug", LEVEL_DEBUG},     {0},
};

/* The log's state is global, because a process has only one standard error. */
static struct {
    enum log_level level;
    bool to_journal;
    uint64_t lost;   /* how many log lines were lost since the last message about lost lines */
    msec stamped_at; /* the wall-clock time that `stamp` shows */
    struct label stamp;
} state = {.level = LEVEL_INFO};

/* systemd puts the device and inode of the journal's stream in JOURNAL_STREAM; see systemd.exec(5). */
static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char ours[48];
    if (!stream || fstat(STDERR_FILENO, &status))
        return false;
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return !strcmp(stream, ours);
}

void log_set_level(enum log_level level)
{
    state.level = level;
    state.to_journal = stderr_is_journal();
}

bool log_wants(enum log_level level)
{
    return level <= state.level;
}

/* Returns the time for a log line. The text is cached, because many lines are logged in one millisecond. */
static const char *time_stamp(void)
{
    msec now = wall_ms();
    if (now != state.stamped_at || !state.stamp.text[0])
        state.stamp = wall_label(now);
    state.stamped_at = now;
    return state.stamp.text;
}

static bool write_line(enum log_level level, const char *text)
{
    char line[LONGEST_LOG_LINE];
    int prefix = state.to_journal ? snprintf(line, sizeof line, "<%d>", level)
                                  : snprintf(line, sizeof line, "%s %s: ", time_stamp(),
                                             word_name(log_level_words, level));
    size_t length = (size_t)prefix + strlen(text_escape(line + prefix, sizeof line - (size_t)prefix, text));
    line[length++] = '\n';
    return log_sink_put(line, length);
}

static void deliver(enum log_level level, const char *text)
{
    state.lost += log_sink_take_lost();
    if (state.lost) {
        char notice[96];
        snprintf(notice, sizeof notice, "%" PRIu64 LOST_LINES_NOTICE, state.lost);
        if (write_line(LEVEL_WARNING, notice))
            state.lost = 0;
    }
    state.lost += !write_line(level, text);
}

void log_line(enum log_level level, const char *format, ...)
{
    char text[LONGEST_TEXT];
    va_list args;
    if (!log_wants(level))
        return;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    deliver(level, text);
}

bool log_admit(struct log_limit *limit, enum log_level level)
{
    if (!log_wants(level))
        return false;
    msec now = monotonic_ms();
    limit->used = GREATER(0, limit->used - (double)(now - limit->at) * limit->per_second / 1000);
    limit->at = now;
    if (limit->used + 1 > limit->burst) {
        limit->suppressed++;
        return false;
    }
    limit->used++;
    return true;
}

void log_admitted(struct log_limit *limit, enum log_level level, const char *text)
{
    if (limit->suppressed)
        log_line(level, "%s (%" PRIu64 " lines like this were left out)", text, limit->suppressed);
    else
        deliver(level, text);
    limit->suppressed = 0;
}

void log_limited(struct log_limit *limit, enum log_level level, const char *format, ...)
{
    char text[LONGEST_TEXT];
    va_list args;
    if (!log_admit(limit, level))
        return;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    log_admitted(limit, level, text);
}

static void tell_user(const char *format, va_list args)
{
    char text[LONGEST_TEXT];
    char line[LONGEST_LOG_LINE];
    vsnprintf(text, sizeof text, format, args);
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, text_escape(line, sizeof line, text));
}

static bool withholds_advice;

void log_expect_json(void)
{
    struct stat out;
    struct stat errors;
    withholds_advice = !isatty(STDERR_FILENO) && !fstat(STDOUT_FILENO, &out) &&
                       !fstat(STDERR_FILENO, &errors) && out.st_dev == errors.st_dev &&
                       out.st_ino == errors.st_ino;
}

void advise(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (!withholds_advice)
        tell_user(format, args);
    va_end(args);
}

void remark(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    tell_user(format, args);
    va_end(args);
}

int complain(int status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    tell_user(format, args);
    va_end(args);
    return status;
}
