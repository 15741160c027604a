/* This is pwsd's entry point. It reads the command line, handles signals, and notifies systemd. */
#include "daemon.h"

#include "base/text.h"
#include "io/cli/flags.h"
#include "io/os/heap.h"
#include "io/os/loop.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

struct arguments {
    struct daemon_options options;
    bool check;
};

static bool take_flag(void *context, const struct flag *flag, const char *value, struct error *error)
{
    struct arguments *arguments = context;
    if (value)
        arguments->options.config_path = value;
    arguments->check |= !strcmp(flag->name, "check");
    arguments->options.manual_clock |= !strcmp(flag->name, "manual-clock");
    return true;
}

static void on_hangup(struct ev_loop *loop, ev_signal *hangup, int events)
{
    reloader_request(hangup->data);
}

static void on_watchdog(struct ev_loop *loop, ev_timer *watchdog, int events)
{
    sd_notify(0, "WATCHDOG=1");
}

/* Notifies systemd's watchdog from a timer on the loop, so that systemd restarts pwsd if the loop hangs. */
static void start_watchdog(struct ev_loop *loop, ev_timer *watchdog)
{
    uint64_t limit_us = 0;
    ev_init(watchdog, on_watchdog);
    if (sd_watchdog_enabled(0, &limit_us) <= 0)
        return;
    ev_timer_set(watchdog, 0, (double)limit_us / 3e6);
    ev_timer_start(loop, watchdog);
}

static void log_ready(const struct daemon *daemon)
{
    const struct config *config = daemon->config;
    char cells[40] = "cells from the eNB";
    if (!config->cells.from_enb)
        snprintf(cells, sizeof cells, "%zu cell%s", config->cells.count, plural(config->cells.count));
    log_info("pwsd %s ready: eNB %s, %s, %s%s%s", PWSD_VERSION, enb_label(&config->enb.id).text, cells,
             config->radio.air.attached ? "waiting for an eNB on " : "radio simulated",
             config->radio.air.attached ? config->radio.socket : "",
             daemon->clock.manual ? ", manual clock" : "");
}

static int serve(struct config *config, const struct daemon_options *options)
{
    struct stop_signals stop = {0};
    struct error error;
    ev_signal hangup;
    ev_timer watchdog;
    struct ev_loop *loop = loop_create();
    if (!loop || !log_start_thread())
        return complain(EXIT_FAILURE, "cannot make an event loop and its threads");
    /* Catch signals before start-up, so that an early one is handled by the loop and does not kill pwsd. */
    loop_catch_stop(loop, &stop);
    ev_signal_init(&hangup, on_hangup, SIGHUP);
    ev_signal_start(loop, &hangup);
    struct daemon *daemon = daemon_create(loop, config, options, &error);
    if (!daemon) {
        log_stop_thread();
        return complain(EXIT_FAILURE, "%s", error.text);
    }
    hangup.data = daemon->reloader;
    heap_trim();
    start_watchdog(loop, &watchdog);
    log_ready(daemon);
    sd_notify(0, "READY=1");

    ev_run(loop, 0);

    sd_notify(0, "STOPPING=1");
    ev_signal_stop(loop, &hangup);
    signal(SIGHUP, SIG_IGN);
    bool saved = daemon_destroy(daemon);
    log_info("stopped");
    log_stop_thread();
    /* The loop is not destroyed, because a thread that is stuck on the disk may still refer to it. */
    return saved ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    static const char usage[] = "Usage: pwsd [-c] FILE [--check] [--manual-clock]\n"
                                "An LTE eNB's part in the Public Warning System. Runs in the foreground and\n"
                                "logs to standard error. SIGHUP reloads; SIGTERM stops it. See pwsd(8).\n";
    static const struct flag flags[] = {
        {"config", "FILE", "the configuration; see pwsd.yaml(5)", 'c'},
        {"check", NULL, "print what the configuration means and exit", 0},
        {"manual-clock", NULL, "let time move only by 'pwsctl advance'", 0},
        {0},
    };
    struct arguments arguments = {0};
    int status = 0;
    int operands =
        flags_parse(&(struct command_line){usage, flags, take_flag, &arguments}, argc, argv, &status);
    if (operands < 0)
        return status;
    if (operands < argc && !arguments.options.config_path)
        arguments.options.config_path = argv[operands++];
    if (operands < argc || !arguments.options.config_path)
        return complain(EXIT_USAGE, "give the configuration as -c FILE; see --help");

    heap_tune();
    struct buffer faults = {0};
    struct config *config = config_check(arguments.options.config_path, &faults);
    fputs(buffer_text(&faults), stderr); /* Each line begins with FILE:LINE, so editors can jump to it. */
    bool unexplained = !faults.size;
    buffer_free(&faults);
    if (!config)
        return unexplained ? complain(EXIT_FAILURE, "out of memory") : EXIT_FAILURE;
    log_set_level(config->log_level);
    for (const char *const *note = config->notes; *note; note++)
        log_warning("%s", *note);
    if (!arguments.check)
        return serve(config, &arguments.options);
    config_print(config, stdout);
    config_free(config);
    return fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}
