/* This file carries out one step of a scenario: its action, the eNB's answer, and what the phone shows. */
#include "steps.h"

#include "codec/s1ap/s1ap.h"
#include "io/os/clock.h"
#include "pws-mme/request/notes.h"

#include <stdio.h>

/* How long a step with `silence` waits for an unwanted answer, unless it gives `within`. */
#define SILENCE_MS 1000
#define RECONNECT_WITHIN_MS SECONDS(30) /* eNBs commonly wait 10 s before they connect again */
/* The longest wait for the phone to finish printing the alerts of earlier steps. */
#define LONGEST_SETTLING_MS 2000

/*
 * The scenario step that is being carried out. If the step sends several requests, `request` and `expect` are
 * those of the current request.
 */
struct attempt {
    struct runner *runner;
    const struct step *step;
    const struct request *request;
    const struct expectation *expect;
    enum inbox inbox; /* the queue of received messages in which the expected one will arrive */
    bool refused;     /* no cell took one of the step's writes */
};

static msec timeout_ms(const struct runner *runner)
{
    return (msec)(runner->invocation->timeout_s * 1000);
}

/*
 * Returns how long to wait for the eNB: the step's `within`, or else the default. If the step also says what
 * the phone `shows`, its `within` is for the phone, and the default applies here.
 */
static msec s1_within_ms(const struct expectation *expect, msec by_default)
{
    return expect->within && !expect->shows ? expect->within : by_default;
}

static void await_association(struct runner *runner, msec real_ms)
{
    run_clock_pause(&runner->clock, real_ms, (struct condition){tested_enb_is_connected, runner->tested});
}

/*
 * Returns whether the eNB has an association. If it has none, first waits up to join_s seconds for the eNB to
 * connect again. That time counts from the end of the last association, so that a scenario's later steps do
 * not each wait again.
 */
static bool is_reachable(struct runner *runner, struct error *why)
{
    struct tested_enb *tested = runner->tested;
    await_association(runner,
                      tested->last_ended_at + (msec)(runner->invocation->join_s * 1000) - monotonic_ms());
    return tested->enb || fail(why, "the association with eNB %s has ended, and the eNB has not returned",
                               tested->name.text);
}

static enum result send_request(const struct attempt *attempt, struct error *why)
{
    struct runner *runner = attempt->runner;
    struct bytes pdu;
    if (!is_reachable(runner, why))
        return FAILED;
    struct enb_facts known = tested_enb_facts(runner->tested);
    if (!request_encode(attempt->request, &known, &runner->scratch, &pdu, why))
        return SKIPPED;
    return tested_enb_send(runner->tested, pdu) ? PASSED
                                                : conclude(FAILED, why, "the request could not be sent");
}

static enum result operate_cell(const struct attempt *attempt, struct error *why)
{
    struct runner *runner = attempt->runner;
    const char *command = runner->invocation->operate;
    struct enb_facts known = tested_enb_facts(runner->tested);
    struct area cell;
    char words[40];
    if (!command)
        return conclude(SKIPPED, why, "S1 cannot take a cell down; give --operate with a command that can");
    if (!area_resolve(&attempt->step->cell.cells, &known, &runner->scratch, &cell, why))
        return SKIPPED;
    queue_clear(&runner->tested->inboxes[INDICATIONS]);
    snprintf(words, sizeof words, "cell %s 0x%x", attempt->step->action == DO_CELL_UP ? "up" : "down",
             key_number(cell.keys[0]));
    return command_run(runner->clock.loop, command, words, OUR_GROUP, runner->clock.give_up, why) ? PASSED
                                                                                                  : FAILED;
}

static enum result disconnect(const struct attempt *attempt, struct error *why)
{
    struct runner *runner = attempt->runner;
    struct tested_enb *tested = runner->tested;
    msec within_ms = s1_within_ms(attempt->expect, GREATER(RECONNECT_WITHIN_MS, timeout_ms(runner)));
    if (!is_reachable(runner, why))
        return FAILED;
    assoc_abort(tested->enb->assoc, "a scenario asked for it");
    tested_enb_lose(tested);
    queue_clear(&tested->inboxes[INDICATIONS]);
    await_association(runner, within_ms);
    return tested->enb ? PASSED
                       : conclude(FAILED, why, "eNB %s did not return within %g s", tested->name.text,
                                  (double)within_ms / 1000);
}

static enum result act(const struct attempt *attempt, struct error *why)
{
    switch (attempt->step->action) {
    case DO_REQUEST:
        return send_request(attempt, why);
    case DO_WAIT:
        return run_clock_wait(&attempt->runner->clock, attempt->step->wait, why) ? PASSED : FAILED;
    case DO_CELL_DOWN:
    case DO_CELL_UP:
        return operate_cell(attempt, why);
    case DO_DISCONNECT:
        return disconnect(attempt, why);
    default:
        return PASSED;
    }
}

static bool has_arrived_or_ended(void *context)
{
    const struct attempt *attempt = context;
    return attempt->runner->tested->inboxes[attempt->inbox].count || !attempt->runner->tested->enb;
}

/*
 * Waits up to `within_ms` of real time for the message that the step expects. An eNB that runs on simulated
 * time may send an indication or a status report only after its clock has moved. So if the step gives
 * `within` for such a message, the user's --advance command is also run, to move that clock by up to
 * `within_ms`.
 */
static bool await_message(struct attempt *attempt, msec within_ms, struct error *why)
{
    struct run_clock *clock = &attempt->runner->clock;
    struct condition arrived = {has_arrived_or_ended, attempt};
    msec real_deadline = monotonic_ms() + within_ms;
    if (clock->advance && attempt->inbox != ANSWERS && s1_within_ms(attempt->expect, 0)) {
        run_clock_pause(clock, RUN_CLOCK_LATENCY_MS, arrived);
        if (!run_clock_wait_until(clock, run_clock_now(clock) + within_ms, arrived, why))
            return false;
    }
    run_clock_pause(clock, real_deadline - monotonic_ms(), arrived);
    return true;
}

/* Tells the user that the response to a write lists no cell. That fails the step only with --strict. */
static enum result note_refusal(const struct attempt *attempt, const struct enb_facts *known,
                                struct error *why)
{
    explain_refusal(attempt->request, known, why);
    fail_within(why, "no cell took %s: ", warning_label(ap_warning_id(&attempt->request->message)).text);
    if (attempt->runner->invocation->strict)
        return FAILED;
    advise("line %u: %s", attempt->step->line, why->text);
    return PASSED;
}

static enum result check_message(struct attempt *attempt, const struct ap_message *got, struct error *why)
{
    struct runner *runner = attempt->runner;
    const struct ap_message *request = &attempt->request->message;
    enum area_form form;
    bool refused = got->kind == AP_WRITE_RESPONSE && request->kind == AP_WRITE_REQUEST &&
                   !ap_results_of(got, &form).count;
    attempt->refused |= refused;
    /* The response to a write with no area is the only standard way to learn an eNB's cells. */
    if (request->kind == AP_WRITE_REQUEST && !request->area.count) {
        struct area cells = cells_listed(got, &runner->scratch);
        tested_enb_learn(runner->tested, &cells);
    }
    if (request->kind == AP_KILL_REQUEST && got->kind == AP_KILL_RESPONSE)
        tested_enb_note_kill(runner->tested, request);
    struct enb_facts known = tested_enb_facts(runner->tested);
    enum result result = expect_check(attempt->expect, request, got, &known, &runner->scratch, why);
    bool is_unexpected = refused && (!attempt->expect->given ||
                                     (shows_wants_alerts(&runner->shows) && !attempt->expect->cells.given));
    return result == PASSED && is_unexpected ? note_refusal(attempt, &known, why) : result;
}

static enum result check_s1(struct attempt *attempt, struct error *why)
{
    static const char *const awaited[INBOXES] = {"an answer", "an indication", "a report"};
    struct runner *runner = attempt->runner;
    const struct expectation *expect = attempt->expect;
    msec within_ms = s1_within_ms(expect, expect->silence ? SILENCE_MS : timeout_ms(runner));
    struct ap_message got;
    struct ap_verdict verdict;
    attempt->inbox = expect->report != NOT_EXPECTED && expect->report ? REPORTS : ANSWERS;
    if (expect->indication != NOT_EXPECTED)
        attempt->inbox = INDICATIONS;
    if (!is_reachable(runner, why) || !await_message(attempt, within_ms, why))
        return FAILED;
    if (!tested_enb_take(runner->tested, attempt->inbox, &runner->scratch, &got, &verdict))
        return conclude(expect->silence ? PASSED : FAILED, why, "wanted %s; got nothing within %g s",
                        awaited[attempt->inbox], (double)within_ms / 1000);
    if (expect->silence)
        return conclude(FAILED, why, "wanted silence; got %s", ap_name(&s1ap, got.kind));
    if (!ap_is_usable(&verdict))
        return conclude(FAILED, why, "got a faulty %s: %s", ap_name(&s1ap, got.kind),
                        ap_verdict_label(&verdict).text);
    return check_message(attempt, &got, why);
}

static enum result act_and_check(struct attempt *attempt, struct error *why)
{
    enum result result = act(attempt, why);
    if (result == PASSED && (attempt->step->action == DO_REQUEST || expect_names_message(attempt->expect)))
        result = check_s1(attempt, why);
    arena_reset(&attempt->runner->scratch);
    return result;
}

static bool must_give_up(const struct runner *runner)
{
    return runner->clock.give_up.holds(runner->clock.give_up.context);
}

/*
 * Carries out a scenario's step, except for the check of what the phone shows. If the step sends several
 * requests, `expect` applies only to those of the same kind as the first request. For example, an `update`
 * step sends a write and then a Kill of the old version, and `expect` applies to the write. If several
 * requests fail, the first failure is returned.
 */
static enum result run_on_s1(struct runner *runner, const struct step *step, const struct expectation *expect,
                             struct error *why)
{
    struct attempt attempt = {runner, step, &step->request, expect, .refused = false};
    enum result result = step->requests.count ? PASSED : act_and_check(&attempt, why);
    for (size_t i = 0; i < step->requests.count && !must_give_up(runner); i++) {
        const struct request *request = attempt.request = &step->requests.items[i];
        struct error later;
        attempt.expect = request->message.kind == step->request.message.kind ? expect : &nothing_expected;
        if (request->retires && (attempt.refused || result != PASSED))
            continue;
        if (request->text && !runner->invocation->json)
            advise("line %u: %s says \"%.200s\"", step->line,
                   warning_label(ap_warning_id(&request->message)).text, request->text);
        enum result own = act_and_check(&attempt, result == PASSED ? why : &later);
        result = result == PASSED ? own : result;
    }
    return result;
}

/*
 * Waits until the --handset command has had time to print the alerts that earlier steps caused, such as the
 * same alert in further cells. Otherwise those alerts would be compared with what the next step expects.
 */
static void let_handset_settle(struct runner *runner)
{
    msec give_up_at = monotonic_ms() + LONGEST_SETTLING_MS;
    for (;;) {
        handset_process_read(&runner->handset);
        msec quiet_at = GREATER(runner->last_alert_at, runner->clock.last_advanced_at) + RUN_CLOCK_LATENCY_MS;
        msec pause_ms = LESSER(quiet_at, give_up_at) - monotonic_ms();
        if (pause_ms <= 0 || must_give_up(runner))
            return;
        run_clock_pause(&runner->clock, pause_ms, (struct condition){0});
    }
}

static enum result await_alerts(struct runner *runner, msec start, msec within_ms, struct outcome *outcome)
{
    struct run_clock *clock = &runner->clock;
    bool wants_alerts = shows_wants_alerts(&runner->shows);
    bool waited =
        wants_alerts
            ? run_clock_wait_until(clock, start + within_ms,
                                   (struct condition){shows_has_all, &runner->shows}, &outcome->why)
            : run_clock_wait(clock, GREATER(start + within_ms - run_clock_now(clock), 0), &outcome->why);
    if (!waited)
        return FAILED;
    if (!wants_alerts && clock->advance)
        run_clock_pause(clock, RUN_CLOCK_LATENCY_MS, (struct condition){0});
    enum result result = shows_result(&runner->shows, within_ms, &outcome->why);
    if (result != PASSED || !wants_alerts)
        return result;
    outcome->delay_ms = runner->shows.completed_at - start;
    /*
     * The step's action, such as a long `wait` or a request with a slow answer, may itself have taken longer
     * than within_ms.
     */
    if (outcome->delay_ms > within_ms)
        return conclude(FAILED, &outcome->why, "wanted the alert within %g s; the phone showed it after %g s",
                        (double)within_ms / 1000, (double)outcome->delay_ms / 1000);
    return PASSED;
}

static enum result run_with_handset(struct runner *runner, const struct step *step, struct outcome *outcome)
{
    const struct expectation *expect = &step->expect;
    if (runner->handset.state == HANDSET_ABSENT) {
        step_run_if_kill(runner, step);
        return conclude(SKIPPED, &outcome->why, "S1 cannot tell what a phone shows; give --handset");
    }
    let_handset_settle(runner);
    if (!shows_begin(&runner->shows, step))
        return conclude(FAILED, &outcome->why, "out of memory");
    msec start = run_clock_now(&runner->clock);
    enum result result = run_on_s1(runner, step, expect, &outcome->why);
    if (result == PASSED)
        result = await_alerts(runner, start,
                              expect->within ? expect->within : step->wait + timeout_ms(runner), outcome);
    shows_end(&runner->shows);
    return result;
}

struct outcome step_run(struct runner *runner, const struct step *step)
{
    struct outcome outcome = {.delay_ms = NO_DELAY};
    msec began_at = monotonic_ms();
    outcome.result = step->expect.shows ? run_with_handset(runner, step, &outcome)
                                        : run_on_s1(runner, step, &step->expect, &outcome.why);
    outcome.took_ms = monotonic_ms() - began_at;
    return outcome;
}

void step_run_if_kill(struct runner *runner, const struct step *step)
{
    struct error ignored;
    if (step->request.message.kind == AP_KILL_REQUEST)
        run_on_s1(runner, step, &nothing_expected, &ignored);
}
