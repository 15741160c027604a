/* This file adds the messages of CAP files to those that are known, and tells the user each one's outcome. */
#include "step.h"

#include "codec/cbs/names.h"
#include "io/os/clock.h"
#include "io/os/file.h"
#include "io/os/log.h"
#include "pws-mme/cap/translate.h"

#include <string.h>
#include <strings.h>

/* A message that this command has read. */
struct arrival {
    /*
     * The name under which the CAP message appears in printed notes: the file's name, followed by CAP's
     * <identifier> if the file has several alerts.
     */
    const char *name;
    size_t index; /* in alerts->messages */
    enum novelty novelty;
};

bool intake_begin(struct intake *intake, struct error *error)
{
    const char *now = intake->options->now;
    intake->moment = (struct moment){wall_ms() / 1000, now && strcasecmp(now, "sent") != 0};
    if (ap_has(&intake->options->message, AP_PERIOD) && !intake->options->message.period)
        return fail(error, "an alert is repeated, so --period must be at least 1");
    return !intake->moment.is_stated || cap_parse_time(now, &intake->moment.now, error) ||
           fail_within(error, "--now: ");
}

static void refuse(struct intake *intake, const char *name, const char *why)
{
    remark("%s: %s", name, why);
    intake->refused = true;
}

static void take_alert(struct intake *intake, const char *name, const struct cap_alert *alert)
{
    struct message message;
    struct arrival arrival = {.name = name};
    struct error error;
    enum translated outcome = cap_translate(alert, intake->options, intake->moment, name, &message);
    intake->refused |= outcome != TRANSLATED;
    if (outcome == UNUSABLE)
        return;
    struct message *kept = alerts_add(intake->alerts, &message, &arrival.novelty, &error);
    if (!kept) {
        refuse(intake, name, error.text);
        return;
    }
    kept->is_new = true;
    arrival.index = (size_t)(kept - BUFFER_ITEMS(&intake->alerts->messages, struct message));
    buffer_append(&intake->arrivals, &arrival, sizeof arrival);
}

void intake_take_text(struct intake *intake, const char *name, struct buffer *text)
{
    struct buffer alerts = {0};
    struct error error;
    if (!cap_read(text, intake->alerts->arena, &alerts, &error))
        refuse(intake, name, error.text);
    EACH (struct cap_alert, alert, &alerts) {
        struct error both;
        fail(&both, "%.300s: %.200s", name, alert->identifier);
        const char *own = arena_string(intake->alerts->arena, both.text, strlen(both.text));
        take_alert(intake, own && alerts.size > sizeof *alert ? own : name, alert);
    }
    buffer_free(&alerts);
}

void intake_take(struct intake *intake, const char *path)
{
    struct buffer file = {0};
    struct error error;
    if (file_read(strcmp(path, "-") ? path : "/dev/stdin", CAP_MAX_SIZE, &file, &error)) {
        intake_take_text(intake, path, &file);
    } else {
        remark("%s", error.text);
        intake->refused = true;
    }
    buffer_free(&file);
}

bool intake_withdraw(struct intake *intake, const char *identifier, struct error *error)
{
    struct message *found = NULL;
    EACH (struct message, message, &intake->alerts->messages) {
        size_t length = strlen(message->sender);
        bool has_sender = !strncmp(identifier, message->sender, length) && identifier[length] == ',';
        if (strcmp(has_sender ? identifier + length + 1 : identifier, message->identifier) != 0)
            continue;
        if (found)
            return fail(error, "several senders have used '%.100s'; give one, as in %.100s,%.100s",
                        identifier, message->sender, identifier);
        found = message;
    }
    if (!found)
        return fail(error, "the state has no message with the identifier '%.100s'", identifier);
    found->withdrawn = found->is_new = true;
    found->seen = intake->moment.now;
    return true;
}

/*
 * Handles a CAP Cancel that references no known message. If the user gave --id and --serial, it adds a Kill
 * of that warning. It adds a second Kill for the alert's translations, with the same serial number and the
 * matching additional-language Message Identifier. Without those flags, it tells the user that nothing is
 * killed.
 */
static bool cancel_by_flags(struct intake *intake, const char *name, struct error *error)
{
    const struct request *options = intake->options;
    struct warning_id id = ap_warning_id(&options->message);
    struct warning_id twin = {message_twin(id.message_id), id.serial};
    if (ap_names_warning(&options->message))
        return requests_add_kill(intake->requests, options, id, false, error) &&
               (warning_id_equal(id, twin) ||
                requests_add_kill(intake->requests, options, twin, false, error));
    if (intake->remembers)
        advise("%s: it ends no alert that is known here; it is kept, in case that is still to come", name);
    else
        refuse(intake, name,
               "it cancels no alert that is known here; give the --state file with which that was sent, or "
               "its --id and --serial");
    return true;
}

/* If a Cancel or an Update has not ended the message that it references, tells the user why. */
static void explain_survivor(struct intake *intake, const struct arrival *arrival,
                             const struct message *message)
{
    const struct message *named =
        BUFFER_ITEMS(&intake->alerts->messages, struct message) + message->newest_named;
    if (named->ended || !message->ends_others)
        return;
    if (!message->is_real)
        refuse(intake, arrival->name,
               "it is a test, but refers to a real alert, which stays; to end that, use --withdraw");
    else
        advise("%s: %.200s stays on air, since an Update that is not for phones goes on in part of its area",
               arrival->name, named->identifier);
}

/* Prints a line if the message that has arrived is not sent, or has less effect than the user may expect. */
static bool explain(struct intake *intake, const struct arrival *arrival, struct error *error)
{
    const struct message *message = BUFFER_ITEMS(&intake->alerts->messages, struct message) + arrival->index;
    bool names_none = message->newest_named == NO_MESSAGE && !message->reused &&
                      arrival->novelty != NEWER_VERSION && !message->warnings.size;
    bool lacks_serial = false;
    bool has_aired = false;
    EACH (struct planned, warning, &message->warnings) {
        lacks_serial |= warning->live && warning->serial == NOT_GIVEN;
        has_aired |= warning->serial != NOT_GIVEN;
    }
    if (message->doubtful)
        advise(
            "%s: it names %.200s without a sender, and several have used that identifier, so it ends none of "
            "them; --withdraw can",
            arrival->name, message->doubtful);
    if (message->reused)
        advise("%s: it names an earlier use of the identifier %.200s, so it does not end the later alert; "
               "--withdraw can",
               arrival->name, message->reused);
    if (message->newest_named != NO_MESSAGE)
        explain_survivor(intake, arrival, message);
    if (arrival->novelty == OLDER_VERSION)
        advise("%s: it is not sent, since a later or a real message has its identifier", arrival->name);
    else if (message->role == ROLE_CANCEL)
        return !names_none || cancel_by_flags(intake, arrival->name, error);
    else if (message->ended && has_aired && arrival->novelty == SAME_VERSION)
        refuse(intake, arrival->name,
               "it has since been updated, cancelled or withdrawn; to send it afresh, give another --state "
               "file");
    else if (message->ended)
        advise("%s: it is not sent, since it has been updated, cancelled or withdrawn already",
               arrival->name);
    else if (lacks_serial)
        refuse(intake, arrival->name,
               "no serial number is free for its identifier; it waits until another alert ends");
    else if (arrival->novelty == SAME_VERSION && has_aired)
        advise("%s: this alert has been sent before, and keeps its serial number: phones that showed it stay "
               "silent",
               arrival->name);
    else if (message->role == ROLE_UPDATE && message->newest_named == NO_MESSAGE &&
             arrival->novelty == NEW_MESSAGE)
        advise("%s: the alert that this updates is not known here, so nothing is killed%s", arrival->name,
               intake->remembers ? "" : "; --state remembers it between runs");
    return true;
}

bool intake_finish(struct intake *intake, struct error *error)
{
    bool done = (!intake->arrivals.failed && alerts_decide(intake->alerts, intake->moment) &&
                 alerts_give_serials(intake->alerts)) ||
                fail_no_memory(error);
    EACH (struct arrival, arrival, &intake->arrivals)
        done = done && explain(intake, arrival, error);
    buffer_free(&intake->arrivals);
    return done;
}
