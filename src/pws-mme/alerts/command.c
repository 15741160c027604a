/*
 * This file runs the verb alert: it locks and loads the --state file, adds the messages of the CAP files,
 * saves the state, and makes the writes and Kills.
 */
#include "command.h"

#include "base/keymap.h"
#include "base/text.h"
#include "io/os/clock.h"
#include "io/os/log.h"
#include "state.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static const char *state_path(const struct alert_command *command)
{
    return command->intake.options->state;
}

static bool take_lock(struct alert_command *command, struct error *why)
{
    command->lock = state_lock(state_path(command), why);
    return command->is_locked = command->lock >= 0;
}

/* Appends the known CAP messages to `text` as JSON, and returns the hash of that text, or 0 on failure. */
static uint64_t digest_of(const struct alerts *alerts, struct buffer *text)
{
    return state_write(alerts, text) ? text_hash(buffer_text(text)) : 0;
}

/* Returns a hash of the messages that this command has read or withdrawn, or 0 if there are none. */
static uint64_t hash_of_new(const struct alerts *alerts)
{
    uint64_t sum = 0;
    EACH (struct message, message, &alerts->messages)
        if (message->is_new)
            sum += (text_hash(message->sender) + 2 * (uint64_t)message->sent + message->withdrawn) *
                   (text_hash(message->identifier) | 1);
    return sum;
}

/*
 * Sets `unsaved` if another command has left a marker file, which says that it could not save the --state
 * file. Tells the user what to do.
 */
static void heed_markers(struct alert_command *command)
{
    struct path marker;
    if (command->unsaved || !state_find_marker(state_path(command), &marker))
        return;
    command->unsaved = true;
    remark(
        "an earlier command could not save %s, which may lack a Cancel, so its alerts are not written again; "
        "repeat that command, or give its files and then delete %s",
        state_path(command), marker.text);
}

/*
 * Reports that the --state file could not be saved. If CAP messages are lost by that, `marker` is not NULL,
 * and names an empty file that is created to warn later commands.
 */
static void report_unsaved(struct alert_command *command, const struct path *marker, const struct error *why)
{
    command->unsaved = true;
    if (!marker)
        remark("%s; no alert is written from a state that cannot be saved; make room or correct the "
               "permissions",
               why->text);
    else if (state_set_marker(marker))
        remark(
            "%s; make room or correct the permissions, and repeat this command; until then the state lacks "
            "its messages, and no alert in the state is written again",
            why->text);
    else
        remark("%s; nor can %s be made: %s; stop the timer, or it may write an ended alert again; then make "
               "room or correct the permissions, and repeat this command",
               why->text, marker->text, strerror(errno));
}

/* Drops the alerts that ended long ago, and saves the rest in the --state file, which must be locked. */
static bool save(struct alert_command *command, struct error *why)
{
    struct buffer text = {0};
    alerts_forget(&command->alerts, command->intake.moment);
    command->digest = digest_of(&command->alerts, &text);
    bool saved = state_save(state_path(command), &text, why);
    buffer_free(&text);
    return saved;
}

/* Returns the time now, which is later than intake.moment if the command has waited for a peer. */
static struct moment current_moment(const struct alert_command *command)
{
    return command->intake.moment.is_stated ? command->intake.moment
                                            : (struct moment){.now = wall_ms() / 1000};
}

/*
 * Rebuilds the list of writes and Kills from the known CAP messages. The remaining broadcasts are counted
 * from the present time. But which warnings have expired is still judged at the time when the command
 * started, so that an alert that the command has just read does not expire while the command waits for an eNB
 * or an MME.
 */
static bool plan_again(struct alert_command *command, struct error *error)
{
    struct intake *intake = &command->intake;
    intake->requests->count = command->kills_by_flags;
    return (alerts_decide(&command->alerts, intake->moment) || fail_no_memory(error)) &&
           step_plan(&command->alerts, current_moment(command), command->unsaved ? FRESH_WRITES : ALL_CHAINS,
                     intake->requests, error);
}

/*
 * Saves the --state file before anything is sent, so that nothing goes on air unrecorded. If that fails, the
 * CAP files given to this command are still sent, because a warning matters more than its record. `why` holds
 * the cause if the state could not be locked.
 */
static void save_or_report(struct alert_command *command, struct error *why)
{
    uint64_t given = hash_of_new(&command->alerts);
    struct path marker = state_marker(state_path(command), given);
    if (!command->is_locked || !save(command, why))
        report_unsaved(command, given ? &marker : NULL, why);
    else if (given)
        /*
         * Remove the marker file that says that an earlier run of this command failed to save, if there is
         * one.
         */
        unlink(marker.text);
}

bool alert_command_begin(struct alert_command *command, const struct request *options, char **paths,
                         size_t count, bool dry_run, struct requests *requests, struct error *error)
{
    struct intake *intake = &command->intake;
    struct error why = {""};
    bool saves = options->state && !dry_run;
    command->alerts.arena = options->arena;
    *intake = (struct intake){&command->alerts, options, .remembers = options->state, .requests = requests};
    if (!options->state && (!count || options->withdraw))
        return fail(error, count ? "--withdraw needs --state FILE"
                                 : "alert needs one or more CAP files, or --state FILE");
    if (!count && access(options->state, F_OK))
        return fail(error, "there is no state file %s; give the one with which the alerts were sent",
                    options->state);
    if (saves)
        take_lock(command, &why); /* the wait may be long, so intake_begin reads the clock afterwards */
    if (!intake_begin(intake, error) ||
        (options->state && !state_load(options->state, intake->moment.now, &command->alerts, error)))
        return false;
    for (size_t i = 0; i < count; i++)
        intake_take(intake, paths[i]);
    if ((options->withdraw && !intake_withdraw(intake, options->withdraw, error)) ||
        !intake_finish(intake, error))
        return false;
    command->kills_by_flags = requests->count;
    /*
     * Make the requests before saving the --state file. Saving removes the alerts that ended long ago, and
     * these should get one last Kill.
     */
    if (!step_plan(&command->alerts, intake->moment, dry_run ? ALL_WRITES : ALL_CHAINS, requests, error))
        return false;
    if (!count && !requests->count)
        advise("nothing should be on air, or no broadcast is still due");
    if (saves)
        save_or_report(command, &why);
    if (options->state)
        heed_markers(command);
    return !command->unsaved || plan_again(command, error);
}

/*
 * Reads the --state file again, in place of the CAP messages in memory. The file does not store `is_fresh`,
 * which marks the warnings that this command introduced, so the function carries that flag over. Without the
 * flag, a warning with only one broadcast would count as too near its expiry, and an eNB that connects late
 * would not get it.
 */
static bool reload(struct alert_command *command, struct error *error)
{
    struct keymap fresh = {0};
    bool loaded = true;
    EACH (struct message, message, &command->alerts.messages)
        EACH (struct planned, warning, &message->warnings)
            if (warning->is_fresh)
                loaded = loaded && keymap_put(&fresh, warning_id_rank(planned_id(warning)), 0);
    alerts_free(&command->alerts);
    loaded = (loaded || fail_no_memory(error)) &&
             state_load(state_path(command), command->intake.moment.now, &command->alerts, error);
    EACH (struct message, message, &command->alerts.messages) {
        EACH (struct planned, warning, &message->warnings) {
            warning->is_fresh = keymap_get(&fresh, warning_id_rank(planned_id(warning))) != KEYMAP_ABSENT;
            message->is_new |= warning->is_fresh;
        }
    }
    keymap_free(&fresh);
    return loaded;
}

bool alert_command_lock(struct alert_command *command, struct error *error)
{
    struct buffer text = {0};
    struct error why;
    uint64_t before = command->digest;
    if (!command->intake.remembers || command->is_locked || command->unsaved)
        return true;
    if (!take_lock(command, &why))
        report_unsaved(command, NULL, &why);
    if (!reload(command, error))
        return false;
    heed_markers(command);
    command->digest = digest_of(&command->alerts, &text);
    buffer_free(&text);
    bool is_current = command->digest == before && !command->unsaved &&
                      !step_is_outdated(&command->alerts, command->intake.moment, current_moment(command));
    return is_current || plan_again(command, error);
}

void alert_command_unlock(struct alert_command *command)
{
    if (command->is_locked)
        close(command->lock);
    command->is_locked = false;
}

void alert_command_free(struct alert_command *command)
{
    alert_command_unlock(command);
    alerts_free(&command->alerts);
    buffer_free(&command->intake.arrivals);
}
