/* The radio and control sockets, each given the same lines, while a warning is on air. */
#include "fuzz.h"

#include "../support/data.h"
#include "../support/rig.h"

#include <sys/socket.h>
#include <unistd.h>

#define TURNS 6

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct arena arena;
    static struct bytes warning;
    static struct rig rig;
    int radio[2];
    int control[2];
    if (!warning.size)
        warning = vector(&arena, "write-etws-both");
    rig_reuse(&rig);
    require(!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, radio) &&
                !socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, control),
            "sockets");
    require(radio_adopt(rig.daemon->radio, radio[1]) && control_adopt(rig.daemon->control, control[1]),
            "clients are adopted");
    require(write(radio[0], data, size) >= 0 && write(control[0], data, size) >= 0, "lines are written");
    rig_deliver(&rig, warning);
    for (int turn = 0; turn < TURNS; turn++) {
        ev_run(rig.daemon->loop, EVRUN_NOWAIT);
        if (turn == TURNS / 2) {
            close(radio[0]);
            close(control[0]);
        }
    }
    return 0;
}
