/* One run of the verb alert, around its state file. */
#include "command.h"

#include "base/text.h"
#include "io/os/log.h"
#include "state.h"

#include <unistd.h>

static bool lock_and_load(struct alert_command *command, bool dry_run, struct error *error)
{
    const char *path = command->intake.options->state;
    struct error why = {""};
    if (!path)
        return true;
    command->is_locked = !dry_run && (command->lock = state_lock(path, &why)) >= 0;
    command->unsaved |= !dry_run && !command->is_locked;
    if (command->unsaved)
        remark("%s; an Update or a Cancel will not find this alert", why.text);
    return state_load(path, command->intake.moment.now, &command->alerts, error);
}

/* Leaves the state's text in `text`. */
static uint64_t digest_of(const struct alerts *alerts, struct buffer *text)
{
    return state_write(alerts, text) ? text_hash(buffer_text(text)) : 0;
}

/* Before anything is sent, so that nothing goes on air unrecorded. But a warning matters more than its
 * record. */
static void save(struct alert_command *command)
{
    struct buffer text = {0};
    struct error error;
    if (!command->is_locked)
        return;
    alerts_forget(&command->alerts, command->intake.moment);
    command->digest = digest_of(&command->alerts, &text);
    command->unsaved = !state_save(command->intake.options->state, &text, &error);
    buffer_free(&text);
    if (command->unsaved)
        remark("%s; an Update or a Cancel will not find this alert", error.text);
}

bool alert_command_begin(struct alert_command *command, const struct request *options, char **paths,
                         size_t count, bool dry_run, struct requests *requests, struct error *error)
{
    struct intake *intake = &command->intake;
    command->alerts.arena = options->arena;
    *intake = (struct intake){&command->alerts, options, .remembers = options->state, .requests = requests};
    if (!options->state && (!count || options->withdraw))
        return fail(error, count ? "--withdraw needs --state FILE"
                                 : "alert needs one or more CAP files, or --state FILE");
    if (!count && access(options->state, F_OK))
        return fail(error, "there is no state file %s; give the one with which the alerts were sent",
                    options->state);
    if (!intake_begin(intake, error) || !lock_and_load(command, dry_run, error))
        return false;
    for (size_t i = 0; i < count; i++)
        intake_take(intake, paths[i]);
    if ((options->withdraw && !intake_withdraw(intake, options->withdraw, error)) ||
        !intake_finish(intake, error) ||
        !step_plan(&command->alerts, intake->moment, dry_run ? ALL_WRITES : ALL_CHAINS, requests, error))
        return false;
    if (!count && !requests->count)
        advise("nothing should be on air");
    save(command);
    return true;
}

bool alert_command_lock(struct alert_command *command, struct error *error)
{
    struct intake *intake = &command->intake;
    if (!intake->remembers || command->is_locked || command->unsaved)
        return true;
    alerts_free(&command->alerts);
    if (!lock_and_load(command, false, error))
        return false;
    struct buffer text = {0};
    uint64_t before = command->digest;
    command->digest = digest_of(&command->alerts, &text);
    buffer_free(&text);
    if (command->digest == before)
        return true;
    intake->requests->count = 0;
    return (alerts_decide(&command->alerts, intake->moment) || fail_no_memory(error)) &&
           step_plan(&command->alerts, intake->moment, ALL_CHAINS, intake->requests, error);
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
