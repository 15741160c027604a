/*
 * This fuzzer checks libpwsradio's side of S1 through the eNB. A line of the input that begins with '{' comes
 * from the daemon. Each character of any other line is one action of the eNB, or a disconnection.
 */
#include "fuzz.h"

#include "../support/busy_cell.h"
#include "io/jsonl/unix.h"

#include <poll.h>
#include <string.h>

static void ignore_log(void *context, enum pws_log_level level, const char *text)
{
}

/* Lets the library write its S1 lines, and checks that each of them is JSON. */
static void transmit(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    pwsi_s1_open(radio);
    pwsi_s1_transmit(radio);
    for (const char *line = link->out, *end; line < link->out + link->out_used; line = end + 1) {
        end = memchr(line, '\n', (size_t)(link->out + link->out_used - line));
        require(end, "the library writes whole lines");
        json_t *object = json_loadb(line, (size_t)(end - line), 0, NULL);
        require(json_is_object(object), "the library writes JSON");
        json_decref(object);
    }
    link->out_used = 0;
}

static void take_pdu(struct pws_radio *radio)
{
    static uint8_t pdu[4096];
    unsigned mme = 0;
    bool readable = poll(&(struct pollfd){.fd = pws_radio_s1_fd(radio), .events = POLLIN}, 1, 0) == 1;
    size_t size = pws_radio_s1_get(radio, &mme, pdu, sizeof pdu);
    require(readable == (size > 0) && mme < PWS_MAX_MMES,
            "the descriptor is readable exactly while a PDU waits");
}

/* The low three bits of the character choose the action, and the others the MME. `line` serves as its name.
 */
static void act(struct pws_radio *radio, uint8_t action, const char *line)
{
    static const uint8_t request[5000];
    unsigned mme = action >> 3U;
    switch (action & 7U) {
    case 0:
        pws_radio_mme_up(radio, mme, line);
        break;
    case 1:
        pws_radio_mme_down(radio, mme);
        break;
    case 2:
    case 3:
        pws_radio_s1_put(radio, mme, request, action & 1U ? sizeof request : 1);
        break;
    case 4:
        take_pdu(radio);
        break;
    case 5:
        pwsi_s1_disconnected(&radio->s1);
        break;
    default:
        transmit(radio);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct pws_radio *radio = busy_cell_create();
    struct buffer text = {0};
    char *rest = NULL;
    radio->options.log = ignore_log;
    require(buffer_append(&text, data, size) && buffer_append(&text, "", 1), "the input is copied");
    for (char *line = strtok_r((char *)text.data, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        if (*line == '{')
            pwsi_receive(radio, line, strlen(line));
        for (size_t i = 0; *line != '{' && line[i]; i++)
            act(radio, (uint8_t)line[i], line);
    }
    buffer_free(&text);
    pwsi_destroy(radio);
    return 0;
}
