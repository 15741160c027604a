/*
 * This test runs `alert --state` without files, as a timer does, at random moments among random alerts. A
 * model of an eNB receives the requests. The timer must change nothing at an eNB that received the previous
 * command.
 */
#include "unit.h"

#include "pws-mme/alerts/state.h"
#include "pws-mme/alerts/step.h"

#include <stdio.h>
#include <time.h>

#define SEEDS 20
#define COMMANDS 60
#define CHAINS 4

/* A warning that the eNB has accepted. It holds the warning until the last broadcast (TS 36.413 8.12.1.2). */
struct held {
    struct warning_id id;
    int64_t last_broadcast; /* NEVER for a warning that repeats until it is killed */
};

struct world {
    uint64_t seed;
    int64_t now;
    struct buffer state;     /* the state file */
    unsigned sent;           /* how many CAP messages there have been */
    unsigned latest[CHAINS]; /* the identifier of each chain's last message; 0 before its Alert */
    struct buffer held;
};

static struct held *find(struct world *world, struct warning_id id)
{
    EACH (struct held, held, &world->held)
        if (warning_id_equal(held->id, id) && held->last_broadcast > world->now)
            return held;
    return NULL;
}

/* Returns whether the request changed what the eNB broadcasts. */
static bool receive(struct world *world, const struct ap_message *request)
{
    struct held *held = find(world, ap_warning_id(request));
    if (request->kind == AP_KILL_REQUEST) {
        if (held)
            held->last_broadcast = world->now;
        return held;
    }
    int64_t last = request->count ? world->now + (int64_t)(request->count - 1) * request->period : NEVER;
    if (!held)
        buffer_append(&world->held, &(struct held){ap_warning_id(request), last}, sizeof *held);
    return !held;
}

static void append_time(struct buffer *file, const char *element, int64_t seconds)
{
    char text[32];
    strftime(text, sizeof text, "%FT%TZ", gmtime_r(&(time_t){seconds}, &(struct tm){0}));
    buffer_printf(file, "<%s>%s</%s>", element, text, element);
}

/* Writes an Alert, an Update or a Cancel, and chooses the flags that it is sent with. */
static void invent_message(struct world *world, struct buffer *file, struct ap_message *flags)
{
    unsigned *latest = &world->latest[random_below(&world->seed, CHAINS)];
    bool cancels = *latest && !random_below(&world->seed, 3);
    const char *type = cancels ? "Cancel" : *latest ? "Update" : "Alert";
    buffer_printf(file, "<alert><identifier>%u</identifier><sender>s</sender><status>Actual</status>",
                  ++world->sent);
    buffer_printf(file, "<msgType>%s</msgType><references>%u</references>", type, *latest);
    append_time(file, "sent", world->now);
    buffer_printf(file, "<info><event>EAN</event><area><circle>1,1 1</circle></area>");
    *latest = cancels ? 0 : world->sent;
    flags->period = 1 + random_below(&world->seed, 600);
    flags->count = 1 + random_below(&world->seed, 4);
    ap_set(flags, AP_PERIOD, true);
    ap_set(flags, AP_COUNT, random_below(&world->seed, 2));
    if (!ap_has(flags, AP_COUNT) && random_below(&world->seed, 4))
        append_time(file, "expires", world->now + 1 + random_below(&world->seed, 2000));
    buffer_printf(file, "</info></alert>");
}

/* Runs one command, and returns how many of its requests changed something at the eNB. */
static size_t run_command(struct world *world, bool is_timer, bool reaches_enb)
{
    struct arena own = {0};
    struct request options = {.arena = &own};
    struct requests requests = {0};
    struct alerts alerts = {.arena = &own};
    struct intake intake = {&alerts, &options, {world->now, true}, true, .requests = &requests};
    struct buffer file = {0};
    struct error error;
    size_t changes = 0;
    assert_true(!world->state.size || state_read(buffer_bytes(&world->state), world->now, &alerts, &error));
    if (!is_timer) {
        invent_message(world, &file, &options.message);
        intake_take_text(&intake, "file", &file);
    }
    assert_true(intake_finish(&intake, &error) && !intake.refused);
    assert_true(step_plan(&alerts, intake.moment, ALL_CHAINS, &requests, &error));
    for (size_t i = 0; reaches_enb && i < requests.count; i++)
        changes += receive(world, &requests.items[i].message);
    buffer_clear(&world->state);
    assert_true(state_write(&alerts, &world->state));
    alerts_free(&alerts);
    buffer_free(&file);
    arena_free(&own);
    return changes;
}

TEST(the_timer_changes_nothing_at_a_site_that_is_up_to_date)
{
    size_t checked = 0;
    size_t repaired = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct world world = {.seed = seed, .now = 1800000000};
        bool is_up_to_date = true;
        for (size_t i = 0; i < COMMANDS; i++) {
            bool is_timer = random_below(&world.seed, 4);
            bool reaches_enb = random_below(&world.seed, 5);
            world.now += random_below(&world.seed, 200);
            size_t changes = run_command(&world, is_timer, reaches_enb);
            if (is_timer && is_up_to_date && changes)
                fail_msg("seed %u, command %zu: the timer made %zu changes", (unsigned)seed, i, changes);
            checked += is_timer && is_up_to_date && reaches_enb;
            repaired += is_timer ? changes : 0;
            is_up_to_date = reaches_enb || (is_timer && is_up_to_date);
        }
        buffer_free(&world.state);
        buffer_free(&world.held);
    }
    /* A timer that sent nothing would pass the check above, but would never repair a site that was away. */
    assert_true(checked > SEEDS * COMMANDS / 3 && repaired > SEEDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_timer_changes_nothing_at_a_site_that_is_up_to_date)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
