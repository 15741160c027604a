/* This header declares `pwsctl wait`, which keeps a script in time with a radio that is faster or slower than
 * us. */
#pragma once

#include "base/error.h"

/*
 * Waits until the daemon's displayed time has moved by `duration_ms`, and stores that time in `reached`. The
 * displayed time follows an eNB that ticks, and otherwise the daemon's host or manual clock. Returns false
 * and sets `error` if the daemon stops answering or restarts.
 */
bool wait_for_air(const char *socket, msec duration_ms, msec *reached, struct error *error);
