/*
 * This fuzzer checks the daemon's side of S1 through the eNB. Its input is what an eNB sends after `s1-open`.
 * Whatever that is, a Kill that follows on the same connection must be answered.
 */
#include "fuzz.h"

#include "../support/rig.h"

#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define TURNS 3

static void send_text(int fd, const void *text, size_t size)
{
    require(write(fd, text, size) == (ssize_t)size, "lines are written");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char opening[] = "{\"type\":\"s1-open\",\"run\":1,\"waiting\":2}\n";
    /* The first line ends any PDU that the input left unfinished. The second is a Kill of 4370/0x3000. */
    static const char closing[] = "\n{\"type\":\"s1-pdu\"}\n"
                                  "{\"type\":\"s1-pdu\",\"mme\":1,\"id\":987654321,"
                                  "\"pdu\":\"002b000f000002006f00021112007000023000\"}\n";
    static char replies[MIB];
    static struct rig rig;
    int ends[2];
    rig_reuse(&rig);
    rig.daemon->config->s1.through_enb = true;
    buffer_clear(&rig.daemon->answers.rows);
    require(!socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) &&
                radio_adopt(rig.daemon->radio, ends[1]),
            "the eNB is connected");
    send_text(ends[0], opening, strlen(opening));
    send_text(ends[0], data, size);
    send_text(ends[0], closing, strlen(closing));
    for (int turn = 0; turn < TURNS; turn++)
        ev_run(rig.daemon->loop, EVRUN_NOWAIT);
    ssize_t got = read(ends[0], replies, sizeof replies - 1);
    require(got > 0, "pwsd replies");
    replies[got] = '\0';
    require(strstr(replies, "\"id\":987654321}") || strstr(replies, "a monitor cannot carry S1"),
            "the Kill is answered");
    close(ends[0]);
    for (int turn = 0; turn < TURNS; turn++)
        ev_run(rig.daemon->loop, EVRUN_NOWAIT);
    return 0;
}
