/*
 * This file implements the timer wheel. Times are read as numbers with 6-bit digits. A timer is stored on the
 * level of the highest digit in which its expiry differs from the wheel's time, in the slot for the value of
 * that digit. Every timer on one level therefore expires before every timer on the levels above it, and a
 * timer's place can be computed again from its expiry.
 */
#include "core/wheel.h"

struct place {
    unsigned level, slot;
};

static struct place place_of(const struct wheel *wheel, msec expiry)
{
    uint64_t difference = (uint64_t)(expiry ^ wheel->now) | 1;
    unsigned level = (63U - (unsigned)__builtin_clzll(difference)) / WHEEL_SLOT_BITS;
    return (struct place){level, (unsigned)(expiry >> (level * WHEEL_SLOT_BITS)) % WHEEL_SLOTS};
}

void wheel_init(struct wheel *wheel, msec now)
{
    wheel->now = now;
    for (size_t level = 0; level < WHEEL_LEVELS; level++) {
        wheel->occupied[level] = 0;
        for (size_t slot = 0; slot < WHEEL_SLOTS; slot++)
            TAILQ_INIT(&wheel->slots[level][slot]);
    }
}

static void insert(struct wheel *wheel, struct timer *timer)
{
    struct place place = place_of(wheel, timer->expiry);
    TAILQ_INSERT_TAIL(&wheel->slots[place.level][place.slot], timer, link);
    wheel->occupied[place.level] |= (uint64_t)1 << place.slot;
}

static void take_out(struct wheel *wheel, struct timer *timer, struct place place)
{
    struct timer_list *slot = &wheel->slots[place.level][place.slot];
    TAILQ_REMOVE(slot, timer, link);
    timer->link.tqe_prev = NULL;
    if (TAILQ_EMPTY(slot))
        wheel->occupied[place.level] &= ~((uint64_t)1 << place.slot);
}

void wheel_cancel(struct wheel *wheel, struct timer *timer)
{
    if (wheel_holds(timer))
        take_out(wheel, timer, place_of(wheel, timer->expiry));
}

void wheel_set(struct wheel *wheel, struct timer *timer, msec expiry)
{
    wheel_cancel(wheel, timer);
    timer->expiry = GREATER(expiry, wheel->now);
    if (expiry != NEVER)
        insert(wheel, timer);
}

/* Finds the first occupied slot, and returns the earliest time that the slot stands for; or NEVER. */
static msec first_slot(const struct wheel *wheel, struct place *place)
{
    for (unsigned level = 0; level < WHEEL_LEVELS; level++) {
        if (!wheel->occupied[level])
            continue;
        unsigned shift = level * WHEEL_SLOT_BITS;
        *place = (struct place){level, (unsigned)__builtin_ctzll(wheel->occupied[level])};
        return ((wheel->now >> shift & ~(msec)(WHEEL_SLOTS - 1)) | place->slot) << shift;
    }
    return NEVER;
}

msec wheel_deadline(const struct wheel *wheel)
{
    struct place place;
    return first_slot(wheel, &place);
}

/* When the wheel's time reaches a slot above level 0, the timers in that slot move down to finer levels. */
struct timer *wheel_take(struct wheel *wheel, msec now)
{
    struct place place;
    for (msec start; (start = first_slot(wheel, &place)) <= now && start != NEVER;) {
        struct timer_list *slot = &wheel->slots[place.level][place.slot];
        wheel->now = start;
        for (struct timer *timer; (timer = TAILQ_FIRST(slot));) {
            take_out(wheel, timer, place);
            if (place.level == 0)
                return timer;
            insert(wheel, timer);
        }
    }
    wheel->now = GREATER(wheel->now, now);
    return NULL;
}
