/* This file compares the timer wheel with a simple model, on random operations. */
#include "unit.h"

#include "core/wheel.h"

#define TIMERS 64

/* The model is a list, searched for its least (expiry, order of setting). */
struct model {
    struct timer timers[TIMERS];
    msec expiry[TIMERS];
    uint64_t order[TIMERS];
};

static int earliest(const struct model *model)
{
    int best = -1;
    for (int i = 0; i < TIMERS; i++)
        if (model->expiry[i] != NEVER &&
            (best < 0 || model->expiry[i] < model->expiry[best] ||
             (model->expiry[i] == model->expiry[best] && model->order[i] < model->order[best])))
            best = i;
    return best;
}

static msec any_span(uint64_t *seed)
{
    return (msec)(random_next(seed) % ((uint64_t)1 << random_below(seed, 30)));
}

static void expire_until(struct wheel *wheel, struct model *model, msec now)
{
    for (int next; (next = earliest(model)) >= 0 && model->expiry[next] <= now; model->expiry[next] = NEVER)
        assert_ptr_equal(wheel_take(wheel, now), &model->timers[next]);
    assert_null(wheel_take(wheel, now));
    int next = earliest(model);
    assert_true(next < 0 ? wheel_deadline(wheel) == NEVER
                         : wheel_deadline(wheel) > now && wheel_deadline(wheel) <= model->expiry[next]);
}

TEST(agrees_with_a_sorted_list)
{
    for (uint64_t round = 1; round <= 40; round++) {
        static struct wheel wheel;
        struct model model = {0};
        uint64_t seed = round;
        msec now = any_span(&seed) << (round % 20);
        wheel_init(&wheel, now);
        for (int i = 0; i < TIMERS; i++)
            model.expiry[i] = NEVER;
        for (uint64_t step = 0; step < 5000; step++) {
            uint32_t i = random_below(&seed, TIMERS);
            uint32_t action = random_below(&seed, 8);
            if (action < 5) {
                msec expiry = now - 2 + any_span(&seed);
                wheel_set(&wheel, &model.timers[i], expiry);
                model.expiry[i] = GREATER(expiry, now);
                model.order[i] = step;
            } else if (action == 5) {
                wheel_cancel(&wheel, &model.timers[i]);
                model.expiry[i] = NEVER;
            } else {
                now += any_span(&seed) / 16;
                expire_until(&wheel, &model, now);
            }
        }
    }
}

TEST(reaches_the_longest_period_in_a_few_wake_ups)
{
    static struct wheel wheel;
    struct timer timer = {0};
    unsigned wake_ups = 1;
    wheel_init(&wheel, 12345);
    wheel_set(&wheel, &timer, 12345 + SECONDS(131071));
    msec now = wheel_deadline(&wheel);
    for (; !wheel_take(&wheel, now); wake_ups++)
        now = wheel_deadline(&wheel);
    assert_int_equal(now, 12345 + SECONDS(131071));
    assert_in_range(wake_ups, 1, 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(agrees_with_a_sorted_list),
                                       cmocka_unit_test(reaches_the_longest_period_in_a_few_wake_ups)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
