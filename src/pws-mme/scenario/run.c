/* run: takes one eNB through scenarios, step by step. */
#include "pws-mme/verbs.h"

#include "base/queue.h"
#include "codec/s1ap/s1ap.h"
#include "command.h"
#include "io/os/log.h"
#include "pws-mme/request/notes.h"
#include "report.h"

#include <stdio.h>
#include <stdlib.h>

#define INBOX_LIMIT (32 * MIB)
#define SILENCE_S 1.0

/* Messages wait for a step in one of three queues, so that an indication is never taken for a response. */
enum inbox { ANSWERS, INDICATIONS, REPORTS, INBOXES };

struct runner {
    struct invocation *invocation;
    struct ev_loop *loop;
    struct queue inboxes[INBOXES];
    enum inbox awaited;
    bool refused;         /* no cell took a write of this step */
    struct arena learnt;  /* holds invocation->served, where the user did not give it */
    struct arena scratch; /* for one step */
};

static void learn(struct runner *runner, const struct area *area)
{
    struct area *served = &runner->invocation->served[area->form];
    const uint64_t *keys = area->count && !served->count
                               ? arena_copy(&runner->learnt, area->keys, area->count * sizeof *keys)
                               : NULL;
    if (keys)
        *served = (struct area){area->form, area->count, keys};
}

static enum inbox inbox_for(const struct ap_message *message)
{
    if (message->kind == AP_RESTART_INDICATION || message->kind == AP_FAILURE_INDICATION)
        return INDICATIONS;
    return message->report_number ? REPORTS : ANSWERS;
}

static void on_message(void *owner, struct enb *enb, const struct ap_message *message,
                       const struct ap_verdict *verdict, struct bytes pdu)
{
    struct runner *runner = owner;
    if (enb != TAILQ_FIRST(&enb->enbs->list) || verdict->fault == AP_FAULT_UNKNOWN_PROCEDURE)
        return;
    learn(runner, &message->eais);
    /* What finds no room is missed by its step, which fails. */
    queue_push(&runner->inboxes[inbox_for(message)], (struct queued){.message = pdu}, INBOX_LIMIT);
}

static bool is_stopped(void *context)
{
    return ((const struct runner *)context)->invocation->enbs.stop->raised;
}

static bool has_arrived(void *context)
{
    const struct runner *runner = context;
    return runner->inboxes[runner->awaited].count || !runner->invocation->enbs.usable || is_stopped(context);
}

/* False if nothing came in time. */
static bool take(struct runner *runner, enum inbox from, double seconds, struct ap_message *message,
                 struct ap_verdict *verdict)
{
    static const struct ap_options options = {.sender = AP_FROM_RADIO, .status_reports = true};
    struct queue *inbox = &runner->inboxes[from];
    runner->awaited = from;
    loop_until(runner->loop, seconds, has_arrived, runner);
    if (!inbox->count)
        return false;
    struct bytes pdu = queue_peek(inbox).message;
    pdu.data = arena_copy(&runner->scratch, pdu.data, pdu.size);
    queue_pop(inbox);
    ap_decode(&s1ap, &options, pdu.data ? pdu : (struct bytes){0}, &runner->scratch, message, verdict);
    return true;
}

static struct enb_facts known_facts(const struct runner *runner)
{
    const struct invocation *invocation = runner->invocation;
    const struct enb *enb = TAILQ_FIRST(&invocation->enbs.list);
    struct enb_facts known = enb ? enb_facts(enb) : (struct enb_facts){.plmn = invocation->enbs.default_plmn};
    for (size_t form = 0; form < AREA_FORMS; form++)
        if (invocation->served[form].count)
            known.served[form] = invocation->served[form];
    return known;
}

static enum result do_wait(struct runner *runner, const struct step *step, struct error *why)
{
    char seconds[32];
    snprintf(seconds, sizeof seconds, "%.3f", (double)step->wait / 1000);
    if (runner->invocation->advance)
        return run_command(runner->loop, runner->invocation->advance, seconds, why) ? PASSED : FAILED;
    loop_until(runner->loop, (double)step->wait / 1000, is_stopped, runner);
    return PASSED;
}

static enum result do_cell_action(struct runner *runner, const struct step *step, struct error *why)
{
    struct enb_facts known = known_facts(runner);
    struct area cell;
    char words[40];
    if (!runner->invocation->operate)
        return conclude(SKIPPED, why, "S1 cannot take a cell down; give --operate with a command that can");
    if (!area_resolve(&step->cell.cells, &known, &runner->scratch, &cell, why))
        return SKIPPED;
    queue_clear(&runner->inboxes[INDICATIONS]);
    snprintf(words, sizeof words, "cell %s 0x%x", step->action == DO_CELL_UP ? "up" : "down",
             key_number(cell.keys[0]));
    return run_command(runner->loop, runner->invocation->operate, words, why) ? PASSED : FAILED;
}

static enum result do_request(struct runner *runner, const struct step *step, struct error *why)
{
    struct enb_facts known = known_facts(runner);
    struct enb *enb = TAILQ_FIRST(&runner->invocation->enbs.list);
    struct bytes pdu;
    if (!request_encode(&step->request, &known, &runner->scratch, &pdu, why))
        return SKIPPED;
    queue_clear(&runner->inboxes[ANSWERS]);
    return enb && enb->usable && enb_send(enb, pdu) ? PASSED : conclude(FAILED, why, "the eNB is gone");
}

static enum inbox inbox_awaited(const struct expectation *expect)
{
    if (expect->indication != NOT_EXPECTED)
        return INDICATIONS;
    return expect->report != NOT_EXPECTED && expect->report ? REPORTS : ANSWERS;
}

static double seconds_to_wait(const struct runner *runner, const struct expectation *expect)
{
    if (expect->within)
        return (double)expect->within / 1000;
    return expect->silence ? SILENCE_S : runner->invocation->timeout_s;
}

static enum result note_refusal(struct runner *runner, const struct step *step, struct error *why)
{
    struct enb_facts known = known_facts(runner);
    explain_refusal(&step->request, &known, why);
    fail_within(why, "no cell took %s: ", warning_label(ap_warning_id(&step->request.message)).text);
    if (runner->invocation->strict)
        return FAILED;
    advise("line %u: %s", step->line, why->text);
    return PASSED;
}

static enum result check(struct runner *runner, const struct step *step, struct error *why)
{
    const struct expectation *expect = &step->expect;
    const struct ap_message *request = &step->request.message;
    static const char *const awaited[INBOXES] = {"an answer", "an indication", "a report"};
    enum inbox inbox = inbox_awaited(expect);
    double seconds = seconds_to_wait(runner, expect);
    struct ap_message got;
    struct ap_verdict verdict;
    if (!take(runner, inbox, seconds, &got, &verdict)) {
        fail(why, "wanted %s; got nothing within %g s", awaited[inbox], seconds);
        return expect->silence && runner->invocation->enbs.usable ? PASSED : FAILED;
    }
    if (expect->silence)
        return conclude(FAILED, why, "wanted silence; got %s", ap_name(&s1ap, got.kind));
    if (!ap_is_usable(&verdict))
        return conclude(FAILED, why, "got a faulty %s: %s", ap_name(&s1ap, got.kind),
                        ap_verdict_label(&verdict).text);
    /* The answer to a request with no area is the one standard way to learn an eNB's cells. */
    if (request->kind == AP_WRITE_REQUEST && !request->area.count) {
        struct area cells = cells_listed(&got, &runner->scratch);
        learn(runner, &cells);
    }
    enum area_form form;
    bool refused = got.kind == AP_WRITE_RESPONSE && request->kind == AP_WRITE_REQUEST &&
                   !ap_results_of(&got, &form).count;
    runner->refused |= refused;
    struct enb_facts known = known_facts(runner);
    enum result result = expect_check(step, &got, &known, &runner->scratch, why);
    return result == PASSED && refused && !expect->given ? note_refusal(runner, step, why) : result;
}

static enum result run_action(struct runner *runner, const struct step *step, struct error *why)
{
    enum result result = PASSED;
    if (step->action == DO_REQUEST)
        result = do_request(runner, step, why);
    else if (step->action == DO_WAIT)
        result = do_wait(runner, step, why);
    else if (step->action != EXPECT_ONLY)
        result = do_cell_action(runner, step, why);
    if (result == PASSED && (step->expect.given || step->action == DO_REQUEST))
        result = check(runner, step, why);
    arena_reset(&runner->scratch);
    return result;
}

/* What a step expects, it expects of each request of the first kind: an update's writes, not its Kills. */
static enum result run_step(struct runner *runner, const struct step *step, struct error *why)
{
    enum result result = step->requests.count ? PASSED : run_action(runner, step, why);
    runner->refused = false;
    for (size_t i = 0; i < step->requests.count; i++) {
        struct step part = *step;
        struct error later;
        part.request = step->requests.items[i];
        if (part.request.message.kind != step->request.message.kind)
            part.expect = nothing_expected;
        if (part.request.retires && (runner->refused || result != PASSED))
            continue;
        if (part.request.text && !runner->invocation->json)
            advise("line %u: %s says \"%.200s\"", step->line,
                   warning_label(ap_warning_id(&part.request.message)).text, part.request.text);
        enum result own = run_action(runner, &part, result == PASSED ? why : &later);
        result = result == PASSED ? own : result;
    }
    return result;
}

/* Steps go on after a failure, so that the last ones still clear the air. After a skip they run unchecked. */
static void run_scenario(struct runner *runner, const struct scenario *scenario, struct run_report *report)
{
    bool skipping = false;
    queue_clear(&runner->inboxes[REPORTS]);
    report_begin(report, scenario);
    for (size_t i = 0; i < scenario->steps.count && !is_stopped(runner); i++) {
        const struct step *step = &scenario->steps.items[i];
        struct error why = {"an earlier step was skipped"};
        struct error ignored;
        enum result result = skipping ? SKIPPED : run_step(runner, step, &why);
        if (skipping && step->request.message.kind == AP_KILL_REQUEST)
            run_step(runner, step, &ignored);
        skipping = result == SKIPPED;
        report_step(report, scenario, step, skipping && runner->invocation->strict ? FAILED : result,
                    why.text);
    }
    report_end(report, scenario);
}

int verb_run(struct invocation *invocation)
{
    static const struct enb_handlers handlers = {.message = on_message};
    struct enbs *enbs = &invocation->enbs;
    struct runner runner = {.invocation = invocation, .loop = transport_loop(enbs->transport)};
    struct run_report report = {.json = invocation->json};
    struct error error;
    enbs->handlers = &handlers;
    enbs->owner = &runner;

    bool passed = enbs_await(enbs, 1, invocation->join_s);
    for (size_t i = 0; passed && i < invocation->scenario_count; i++)
        run_scenario(&runner, &invocation->scenarios[i], &report);
    if (passed && !report_finish(&report, invocation->junit, &error)) {
        remark("%s", error.text);
        passed = false;
    }
    passed = passed && !report.total[FAILED] && !is_stopped(&runner);
    enbs_close(enbs);
    for (size_t inbox = 0; inbox < INBOXES; inbox++)
        queue_clear(&runner.inboxes[inbox]);
    arena_free(&runner.learnt);
    arena_free(&runner.scratch);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
