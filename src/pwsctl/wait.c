/*
 * This file implements `pwsctl wait` by polling the verb `stats`. The daemon keeps nothing for a waiting
 * client, so an interrupted wait leaves nothing behind.
 */
#include "wait.h"

#include "client.h"
#include "io/jsonl/json.h"

#include <poll.h>

#define SHORTEST_SLEEP_MS 2
#define LONGEST_SLEEP_MS 100
/*
 * Between two readings of the daemon's clock, `pwsctl wait` sleeps for the remaining time divided by this. It
 * then does not wait too long even if that clock follows an eNB that runs up to 4 times faster than real
 * time.
 */
#define SLEEPS_PER_REMAINDER 4

static bool read_time(const char *socket, msec *now, struct error *error)
{
    json_t *stats = client_get(socket, "stats", error);
    msec previous = *now;
    if (!stats)
        return false;
    *now = json_whole(stats, "time_ms");
    json_decref(stats);
    return *now >= previous || fail(error, "the daemon's clock has gone back, so the daemon has restarted");
}

bool wait_for_air(const char *socket, msec duration_ms, msec *reached, struct error *error)
{
    *reached = 0;
    bool answers = read_time(socket, reached, error);
    for (msec target = *reached + duration_ms; answers && *reached < target;) {
        msec sleep_ms = (target - *reached) / SLEEPS_PER_REMAINDER;
        poll(NULL, 0, (int)LESSER(GREATER(sleep_ms, SHORTEST_SLEEP_MS), LONGEST_SLEEP_MS));
        answers = read_time(socket, reached, error);
    }
    return answers;
}
