/*
 * This header declares `pwsctl wait`, which keeps a script in time with an eNB whose clock runs faster or
 * slower than real time.
 */
#pragma once

#include "base/error.h"

/*
 * Waits until the daemon's clock (`time_ms` in its stats) has moved by `duration_ms`, and stores that clock's
 * time in `reached`. The clock follows an eNB that reports its own time. Otherwise it runs in real time or,
 * with --manual-clock, only by `pwsctl advance`. Returns false and sets `error` if the daemon stops answering
 * or restarts.
 */
bool wait_for_air(const char *socket, msec duration_ms, msec *reached, struct error *error);
