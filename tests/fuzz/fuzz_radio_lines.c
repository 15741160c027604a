/*
 * This fuzzer compares libpwsradio's JSON line reader with jansson, and then gives the input to a cell that
 * is transmitting.
 */
#include "fuzz.h"

#include "../support/busy_cell.h"
#include "io/jsonl/json.h"

#include <string.h>

static void ignore_log(void *context, enum pws_log_level level, const char *text)
{
}

/*
 * Checks that both readers find the same `seq`. Lines with escapes or repeated keys are skipped: the readers
 * differ on those, and pwsd writes no such key.
 */
static void compare_with_jansson(const char *text, size_t length)
{
    struct line line;
    json_t *object =
        memchr(text, '\\', length) ? NULL : json_loadb(text, length, JSON_REJECT_DUPLICATES, NULL);
    if (pwsi_line_read(text, length, &line) && object)
        require(line.seq == LINE_ABSENT || line.seq == json_whole(object, "seq"), "the number is the same");
    json_decref(object);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct pws_radio *radio;
    static unsigned tti;
    if (!radio)
        radio = busy_cell_create();
    radio->options.log = ignore_log;
    for (size_t at = 0, length, lines = 0; at < size && lines < 40; at += length + 1, lines++, tti += 40) {
        const uint8_t *end = memchr(data + at, '\n', size - at);
        length = end ? (size_t)(end - data) - at : size - at;
        compare_with_jansson((const char *)data + at, length);
        pwsi_receive(radio, (const char *)data + at, length);
        busy_cell_run(radio, tti % 10240, 40);
        pwsi_transmit(radio);
        radio->link.out_used = 0;
    }
    struct pws_subframe now = pws_radio_subframe(radio, 0, tti++ % 10240);
    require(now.sib1.size >= radio->cells->own.size && now.si.size <= LARGEST_SI,
            "the cell goes on transmitting");
    return 0;
}
