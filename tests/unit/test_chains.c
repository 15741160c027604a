/* These tests deliver random chains of CAP messages twice and out of order, and check which ones are live. */
#include "unit.h"

#include "pws-mme/alerts/model.h"

#include <stdio.h>

#define SEEDS 400
#define STEPS 24
#define COUNTIES 8

/* A simulated agency. It records each message that it sends, and whether it means that one to be on air. */
struct agency {
    uint64_t seed;
    size_t count;
    struct sent {
        char identifier[8];
        enum role role;
        unsigned counties; /* one bit for each county in the message's area */
        size_t names[2], name_count;
        bool is_meant;
        uint64_t geocodes[COUNTIES];
    } sent[2 * STEPS];
};

static void send(struct agency *agency, enum role role, unsigned counties, const struct sent *parent)
{
    struct sent *sent = &agency->sent[agency->count];
    *sent = (struct sent){.role = role, .counties = counties, .is_meant = role != ROLE_CANCEL};
    snprintf(sent->identifier, sizeof sent->identifier, "m%u", (uint8_t)agency->count++);
    if (parent)
        sent->names[sent->name_count++] = (size_t)(parent - agency->sent);
    if (parent && parent->name_count && random_below(&agency->seed, 2))
        sent->names[sent->name_count++] = parent->names[0];
}

static void act(struct agency *agency)
{
    struct sent *old = &agency->sent[random_below(&agency->seed, GREATER(agency->count, 1))];
    unsigned part = old->counties & random_below(&agency->seed, 1 << COUNTIES);
    if (!old->is_meant) {
        send(agency, ROLE_ALERT, 1 + random_below(&agency->seed, (1 << COUNTIES) - 1), NULL);
        return;
    }
    old->is_meant = false;
    if (part)
        send(agency, ROLE_UPDATE, part, old);
    if (part != old->counties)
        send(agency, random_below(&agency->seed, 3) ? ROLE_UPDATE : ROLE_CANCEL, old->counties & ~part, old);
}

static void deliver(struct agency *agency, size_t index, struct alerts *alerts)
{
    struct sent *sent = &agency->sent[index];
    struct message message = {"s",
                              sent->identifier,
                              (int64_t)index,
                              NEVER,
                              .role = sent->role,
                              .is_real = true,
                              .ends_others = sent->role != ROLE_ALERT};
    struct planned warning = {
        0, "en", 4371, NOT_GIVEN, .expires = NEVER, .contents = {(const uint8_t *)"x", 1}};
    size_t count = 0;
    for (unsigned county = 0; county < COUNTIES; county++)
        if (sent->counties >> county & 1)
            sent->geocodes[count++] = county;
    message.geocodes = (struct bytes){(const uint8_t *)sent->geocodes, count * sizeof(uint64_t)};
    for (size_t i = 0; i < sent->name_count; i++)
        buffer_append(
            &message.references,
            &(struct reference){"s", agency->sent[sent->names[i]].identifier, (int64_t)sent->names[i]},
            sizeof(struct reference));
    if (sent->role != ROLE_CANCEL)
        buffer_append(&message.warnings, &warning, sizeof warning);
    assert_non_null(alerts_add(alerts, &message, &(enum novelty){0}, &(struct error){""}));
    assert_true(alerts_decide(alerts, (struct moment){0}) && alerts_give_serials(alerts));
}

static size_t check(const struct agency *agency, const struct alerts *alerts)
{
    bool has_code[1024] = {false};
    size_t live = 0;
    assert_int_equal(BUFFER_COUNT(&alerts->messages, struct message), agency->count);
    EACH (struct message, message, &alerts->messages) {
        const struct planned *warning = BUFFER_ITEMS(&message->warnings, struct planned);
        assert_int_equal(warning && warning->live, agency->sent[message->sent].is_meant);
        if (!warning || !warning->live)
            continue;
        assert_true(warning->serial >> 14 == 1 && !has_code[warning->serial >> 4 & 1023]);
        has_code[warning->serial >> 4 & 1023] = true;
        live++;
    }
    return live;
}

TEST(every_order_ends_with_what_the_agency_meant)
{
    size_t live = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct agency agency = {.seed = seed};
        struct alerts alerts = {0};
        size_t order[4 * STEPS];
        for (size_t i = 0; i < STEPS; i++)
            act(&agency);
        for (size_t i = 0; i < 2 * agency.count; i++) {
            size_t other = random_below(&agency.seed, i + 1);
            order[i] = other == i ? 0 : order[other];
            order[other] = i / 2;
        }
        for (size_t i = 0; i < 2 * agency.count; i++)
            deliver(&agency, order[i], &alerts);
        live += check(&agency, &alerts);
        alerts_free(&alerts);
    }
    assert_true(live > 5 * (size_t)SEEDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_order_ends_with_what_the_agency_meant)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
