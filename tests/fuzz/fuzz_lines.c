/*
 * This fuzzer gives its input to a daemon that has a warning on air. Input that has a verb goes to the
 * control socket, and any other input goes to the radio socket.
 */
#include "fuzz.h"

#include "../support/data.h"
#include "../support/rig.h"

#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define TURNS 4
#define INPUTS_PER_WARNING 16

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct arena arena;
    static struct bytes warning;
    static struct rig rig;
    static unsigned inputs;
    int ends[2];
    if (!warning.size)
        warning = vector(&arena, "write-etws-both");
    if (inputs++ % INPUTS_PER_WARNING == 0) {
        rig_reuse(&rig);
        rig_deliver(&rig, warning);
    }
    require(!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), "sockets");
    require(size && memmem(data, size, "verb", 4) ? control_adopt(rig.daemon->control, ends[1])
                                                  : radio_adopt(rig.daemon->radio, ends[1]),
            "the client is adopted");
    require(write(ends[0], data, size) >= 0, "lines are written");
    for (int turn = 0; turn < TURNS; turn++) {
        if (turn == TURNS - 1)
            close(ends[0]);
        ev_run(rig.daemon->loop, EVRUN_NOWAIT);
    }
    return 0;
}
