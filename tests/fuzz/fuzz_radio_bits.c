/*
 * This fuzzer lets libpwsradio modify its input as a SIB1 and as a Paging message, and checks the results
 * with asn1c's decoder.
 */
#include "fuzz.h"

#include "codec/rrc/rrc.h"
#include "codec/rrc/sib1.h"
#include "libpwsradio/bits.h"
#include "libpwsradio/sib1.h"

#include <string.h>

static void check_sib1(struct bytes message, unsigned period_ms)
{
    struct sib1 own;
    struct sib1_schedule before;
    struct sib1_schedule after;
    unsigned places[WARNING_SIBS];
    uint8_t out[PWS_PADDED_SIZE];
    if (pwsi_sib1_read((struct pws_bytes){message.data, message.size}, &own) ||
        !pwsi_sib1_find_places(&own, period_ms, places))
        return;
    places[1] = message.size % 2 ? UNLISTED : places[1];
    size_t size = pwsi_sib1_write(&own, period_ms, places, out);
    require(size <= LARGEST_SI, "it fits an SI message");
    if (!rrc_decode_sib1(message, &before))
        return;
    require(rrc_decode_sib1((struct bytes){out, size}, &after) && after.cell == own.cell &&
                before.cell == own.cell,
            "it is still this cell's SIB1");
    for (size_t i = 0; i < WARNING_SIBS; i++)
        require(after.windows[i].offset_ms == places[i] * own.window_ms &&
                    after.windows[i].period_ms == (places[i] ? period_ms : 0),
                "each SIB is at its place");
}

/*
 * Returns whether a paging record uses an extension. asn1c skips unknown extensions wrongly, so it cannot
 * check such messages; the system tests check them with tshark.
 */
static bool has_extended_record(struct bytes message)
{
    struct bits bits = {message.data, 8 * message.size, 5};
    for (uint32_t records = message.size && message.data[0] & 0x40 ? bits_get(&bits, 4) + 1 : 0; records--;) {
        if (bits_get(&bits, 2))
            return true;
        bits_skip(&bits, 1 + (bits_get(&bits, 1) ? 4 * (6 + bits_get(&bits, 4)) : 40));
    }
    return false;
}

static void check_paging(struct bytes message, unsigned paging)
{
    bool etws[2];
    bool cmas[2];
    uint8_t *pcch = malloc(GREATER(message.size, 1) + 1);
    require(pcch, "memory");
    memcpy(pcch, message.data, message.size);
    size_t size = pws_paging_mark(pcch, message.size, paging);
    require(size >= message.size && size <= GREATER(message.size, 1) + 1, "it grows by one octet at most");
    if (!has_extended_record(message) && rrc_decode_paging(message, &etws[0], &cmas[0]))
        require(rrc_decode_paging((struct bytes){pcch, size}, &etws[1], &cmas[1]) &&
                    etws[1] == (etws[0] || paging & PWS_ETWS) && cmas[1] == (cmas[0] || paging & PWS_CMAS),
                "the indications are set");
    free(pcch);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!size || size > 400)
        return 0;
    check_sib1((struct bytes){data + 1, size - 1}, 80U << data[0] % 7);
    check_paging((struct bytes){data + 1, size - 1}, data[0] >> 6);
    return 0;
}
