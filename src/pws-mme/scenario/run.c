/*
 * This file implements `pws-mme run`: it runs the scenarios on each eNB, and kills the warnings that they
 * wrote if the run stops early.
 */
#include "io/os/clock.h"
#include "report.h"
#include "steps.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/*
 * How long to wait for a --handset command other than pws-handset to start. Its first line on standard error
 * ends the wait sooner.
 */
#define HANDSET_START_MS 500

struct run {
    struct runner runner;
    struct run_report report;
    struct tested_enb *enbs;
    size_t enb_count;
    const char *stopped_because; /* why the remaining steps are being skipped, or NULL while steps are run */
};

/* The progress of one scenario on one eNB. */
struct progress {
    bool skipping; /* a step was skipped, so the later steps are skipped too */
    /* The line number of the last step during which the association ended unexpectedly, or 0. */
    uint32_t association_ended;
};

static struct tested_enb *tested_on(const struct run *run, const struct enb *enb)
{
    for (size_t i = 0; i < run->enb_count; i++)
        if (run->enbs[i].enb == enb)
            return &run->enbs[i];
    return NULL;
}

/*
 * Handles an eNB that has become ready for requests. If it is one of the eNBs under test and has connected
 * again, it keeps its struct tested_enb. Otherwise it is added to the eNBs under test, until there are
 * invocation->enb_count of them.
 */
static void on_joined(void *owner, struct enb *enb)
{
    struct run *run = owner;
    const struct invocation *invocation = run->runner.invocation;
    bool is_known = tested_on(run, enb);
    for (size_t i = 0; i < run->enb_count && !is_known; i++)
        is_known = (run->runner.tested || !run->enbs[i].enb) && tested_enb_rejoin(&run->enbs[i], enb);
    if (!is_known && run->enb_count < invocation->enb_count)
        tested_enb_init(&run->enbs[run->enb_count++], enb, invocation->served);
}

static void on_gone(void *owner, struct enb *enb)
{
    struct tested_enb *tested = tested_on(owner, enb);
    if (tested)
        tested_enb_lose(tested);
}

static void on_message(void *owner, struct enb *enb, const struct ap_message *message,
                       const struct ap_verdict *verdict, struct bytes pdu)
{
    struct tested_enb *tested = tested_on(owner, enb);
    if (tested && verdict->fault != AP_FAULT_UNKNOWN_PROCEDURE)
        tested_enb_receive(tested, message, pdu);
}

static void on_alert(void *owner, const json_t *line)
{
    struct runner *runner = owner;
    runner->last_alert_at = monotonic_ms();
    shows_take(&runner->shows, line, run_clock_now(&runner->clock));
}

static bool cannot_go_on(void *context)
{
    const struct runner *runner = context;
    return runner->invocation->enbs.stop->raised || handset_process_has_failed(&runner->handset);
}

/*
 * If a stop signal has arrived or the --handset command has failed, sets the step's result to ERROR, and
 * causes the remaining steps to be skipped.
 */
static void note_error(struct run *run, struct outcome *outcome)
{
    const struct runner *runner = &run->runner;
    /*
     * The --handset command may exit right after it prints the alert that this step expects. This step then
     * still passes, and the next step gets the ERROR.
     */
    bool was_in_time =
        runner->handset.state == HANDSET_EXITED && outcome->result == PASSED && outcome->delay_ms != NO_DELAY;
    if (runner->invocation->enbs.stop->raised) {
        outcome->result = conclude(ERROR, &outcome->why, "the run was interrupted");
        run->stopped_because = "the run was interrupted";
    } else if (handset_process_has_failed(&runner->handset) && !was_in_time) {
        outcome->result = conclude(ERROR, &outcome->why, "%s", runner->handset.failure.text);
        run->stopped_because = "the handset command failed";
    }
}

/*
 * Runs a step, and fails it if the eNB's association ended meanwhile without the step asking for that. If a
 * later step of the scenario fails, its message also says at which line the association ended.
 */
static struct outcome run_watching_association(struct runner *runner, const struct step *step,
                                               struct progress *progress)
{
    const struct tested_enb *tested = runner->tested;
    unsigned expected_ends = tested->associations_ended + (step->action == DO_DISCONNECT);
    struct outcome outcome = step_run(runner, step);
    if (tested->associations_ended > expected_ends) {
        progress->association_ended = step->line;
        outcome.result =
            conclude(FAILED, &outcome.why,
                     "the association ended during this step; eNB %s may have restarted", tested->name.text);
    } else if (outcome.result == FAILED && progress->association_ended && tested->enb) {
        fail_within(&outcome.why, "after the association ended at line %u: ", progress->association_ended);
    }
    return outcome;
}

/*
 * Runs or skips one step, and returns its outcome. A failure does not stop the scenario, except with
 * --fail-fast. After a skipped step the rest are skipped too, but their Kills are still sent, so that no
 * warning stays on air.
 */
static struct outcome decide_step(struct run *run, const struct step *step, struct progress *progress)
{
    struct runner *runner = &run->runner;
    struct outcome outcome = {SKIPPED, {"an earlier step was skipped"}, .delay_ms = NO_DELAY};
    if (progress->skipping)
        step_run_if_kill(runner, step);
    else if (!cannot_go_on(runner))
        outcome = run_watching_association(runner, step, progress);
    note_error(run, &outcome);
    progress->skipping = outcome.result == SKIPPED;
    if (progress->skipping && runner->invocation->strict)
        outcome.result = FAILED;
    if (outcome.result == FAILED && runner->invocation->fail_fast)
        run->stopped_because = "--fail-fast stopped the run at an earlier failure";
    return outcome;
}

static void run_scenario(struct run *run, const struct scenario *scenario)
{
    struct progress progress = {0};
    queue_clear(&run->runner.tested->inboxes[REPORTS]);
    report_begin(&run->report, scenario, run->runner.tested->name.text);
    for (size_t i = 0; i < scenario->steps.count; i++) {
        const struct step *step = &scenario->steps.items[i];
        if (run->stopped_because) {
            report_step_not_run(&run->report, step, run->stopped_because);
        } else {
            struct outcome outcome = decide_step(run, step, &progress);
            report_step(&run->report, step, &outcome);
        }
    }
    report_end(&run->report);
}

/* Returns whether no step failed or was an error, and the report was written. */
static bool run_all(struct run *run)
{
    const struct invocation *invocation = run->runner.invocation;
    struct error error;
    /*
     * If pws-mme was stopped before any eNB connected, the loop still runs once, with a zeroed struct
     * tested_enb, so that the report lists the steps.
     */
    for (size_t enb = 0; enb < GREATER(run->enb_count, 1); enb++) {
        run->runner.tested = &run->enbs[enb];
        for (size_t i = 0; i < invocation->scenario_count; i++)
            run_scenario(run, &invocation->scenarios[i]);
    }
    for (size_t enb = 0; run->stopped_because && enb < run->enb_count; enb++)
        tested_enb_kill_written(&run->enbs[enb], run->runner.clock.loop, invocation->timeout_s);
    if (!report_finish(&run->report, invocation->junit, &error))
        return complain(false, "%s", error.text);
    return !run->report.total[FAILED] && !run->report.total[ERROR];
}

static bool has_started(void *handset)
{
    return ((const struct handset_process *)handset)->state != HANDSET_STARTING;
}

/*
 * Starts the --handset command, and waits for its first line on standard error, which means that it is ready.
 * pws-handset writes that line once it has connected to pwsd and, with --enb, pwsd has accepted its cells.
 * With --pcap --follow, it first reads what the capture file already holds. So pws-handset is given the whole
 * of --timeout. Another command may never write such a line, so it is given only HANDSET_START_MS.
 */
static void start_handset(struct runner *runner)
{
    bool announces_itself = strstr(runner->handset.command, "pws-handset");
    handset_process_start(&runner->handset);
    run_clock_pause(&runner->clock,
                    announces_itself ? (msec)(runner->invocation->timeout_s * 1000) : HANDSET_START_MS,
                    (struct condition){has_started, &runner->handset});
}

static void on_hangup(int number)
{
    raise(SIGTERM);
}

/*
 * Makes SIGHUP stop the run as SIGTERM does, so that a closed terminal leaves no warning on air. Under nohup,
 * SIGHUP stays ignored.
 */
static bool catch_hangup(void)
{
    struct sigaction inherited;
    return (!sigaction(SIGHUP, NULL, &inherited) &&
            (inherited.sa_handler == SIG_IGN || signal(SIGHUP, on_hangup) != SIG_ERR)) ||
           complain(false, "cannot catch SIGHUP");
}

int verb_run(struct invocation *invocation)
{
    static const struct enb_handlers handlers = {on_message, on_joined, on_gone};
    struct enbs *enbs = &invocation->enbs;
    struct ev_loop *loop = transport_loop(enbs->transport);
    struct run run = {
        .runner = {.invocation = invocation,
                   .clock = {.loop = loop,
                             .advance = invocation->advance,
                             .give_up = {cannot_go_on, &run.runner}},
                   .handset = {.loop = loop,
                               .command = invocation->handset,
                               .on_alert = on_alert,
                               .owner = &run.runner}},
        .report = {.json = invocation->json, .names_enbs = invocation->enb_count > 1},
        .enbs = calloc(invocation->enb_count, sizeof *run.enbs),
    };
    bool passed = (run.enbs || complain(false, "out of memory")) && catch_hangup();
    enbs->handlers = &handlers;
    enbs->owner = &run;
    /*
     * The handset starts first: `pws-handset --enb` also simulates the radio, without which pwsd may send no
     * S1 Setup.
     */
    if (passed && invocation->handset)
        start_handset(&run.runner);
    passed = passed &&
             (cannot_go_on(&run.runner) || enbs_await(enbs, invocation->enb_count, invocation->join_s)) &&
             run_all(&run);
    if (!passed && handset_process_has_failed(&run.runner.handset))
        remark("%s", run.runner.handset.failure.text);
    enbs_close(enbs);
    handset_process_stop(&run.runner.handset);
    for (size_t i = 0; i < run.enb_count; i++)
        tested_enb_free(&run.enbs[i]);
    free(run.enbs);
    arena_free(&run.runner.scratch);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
