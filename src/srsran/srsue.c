/*
 * This adapter makes srsue write a capture of what the cell broadcasts, because srsue itself ignores
 * warnings. Every transport block that its PHY can decode for SI-RNTI or P-RNTI goes to the MAC-LTE capture
 * file named by PWS_CAPTURE. The linker redirects one of srsue's own calls to this file (ld --wrap).
 */
#include <srsran/phy/ue/ue_dl.h>

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

#define LINKTYPE_USER0 147
#define LARGEST_BLOCK 1024 /* octets of the decoding buffer; an SI or paging block has at most 277 */

static FILE *capture;
static pthread_mutex_t capture_lock = PTHREAD_MUTEX_INITIALIZER;

__attribute__((constructor)) static void open_capture(void)
{
    static const struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t zone, accuracy, longest, link_type;
    } header = {0xa1b2c3d4, 2, 4, 0, 0, UINT16_MAX, LINKTYPE_USER0};
    const char *path = getenv("PWS_CAPTURE");
    if (path &&
        (!(capture = fopen(path, "we")) || !fwrite(&header, sizeof header, 1, capture) || fflush(capture))) {
        fprintf(stderr, "pws: cannot write %s: %s\n", path, strerror(errno));
        exit(EXIT_FAILURE);
    }
}

static void record(uint16_t rnti, uint32_t tti, const uint8_t *block, uint32_t size)
{
    static bool has_failed;
    uint32_t subframe = tti / 10 << 4 | tti % 10;
    /*
     * Wireshark's MAC-LTE framing starts with the radio type (FDD), the direction (downlink) and the kind of
     * RNTI. Tagged fields follow: 2 for the RNTI, 4 for the frame and subframe, and 1 for the payload.
     */
    uint8_t framing[] = {1,
                         1,
                         rnti == SRSRAN_PRNTI ? 1 : 4,
                         2,
                         (uint8_t)(rnti >> 8),
                         (uint8_t)rnti,
                         4,
                         (uint8_t)(subframe >> 8),
                         (uint8_t)subframe,
                         1};
    struct timeval now = {0};
    gettimeofday(&now, NULL);
    uint32_t length = (uint32_t)sizeof framing + size;
    uint32_t header[] = {(uint32_t)now.tv_sec, (uint32_t)now.tv_usec, length, length};
    pthread_mutex_lock(&capture_lock);
    if (!has_failed &&
        (!fwrite(header, sizeof header, 1, capture) || !fwrite(framing, sizeof framing, 1, capture) ||
         !fwrite(block, size, 1, capture) || fflush(capture))) {
        has_failed = true;
        fprintf(stderr, "pws: the capture ends here: %s\n", strerror(errno));
    }
    pthread_mutex_unlock(&capture_lock);
}

/*
 * Looks for a grant to `rnti` in this subframe, and records the block if it decodes. Repetitions are not soft
 * combined. `settings` is a copy, so srsue's own decoding is not affected.
 */
static void decode(srsran_ue_dl_t *dl, srsran_dl_sf_cfg_t *subframe, srsran_ue_dl_cfg_t settings,
                   uint16_t rnti)
{
    static _Thread_local srsran_softbuffer_rx_t soft;
    uint8_t block[LARGEST_BLOCK];
    srsran_dci_dl_t dci[SRSRAN_MAX_DCI_MSG] = {0};
    srsran_pdsch_res_t results[SRSRAN_MAX_CODEWORDS] = {{.payload = block}};
    srsran_pdsch_cfg_t *pdsch = &settings.cfg.pdsch;
    settings.cfg.dci_common_ss = true;
    if ((!soft.max_cb && srsran_softbuffer_rx_init(&soft, SRSRAN_MAX_PRB)) ||
        srsran_ue_dl_find_dl_dci(dl, subframe, &settings, rnti, dci) < 1 ||
        srsran_ue_dl_dci_to_pdsch_grant(dl, subframe, &settings, dci, &pdsch->grant))
        return;
    const srsran_ra_tb_t *transport = &pdsch->grant.tb[0];
    if (transport->rv < 0 || transport->tbs <= 0 || transport->tbs / 8 > LARGEST_BLOCK / 2)
        return;
    pdsch->rnti = rnti;
    pdsch->softbuffers.rx[0] = &soft;
    srsran_softbuffer_rx_reset_tbs(&soft, (uint32_t)transport->tbs);
    if (!srsran_ue_dl_decode_pdsch(dl, subframe, pdsch, results) && results[0].crc)
        record(rnti, subframe->tti, block, (uint32_t)transport->tbs / 8);
}

/* srsue calls this function once for each subframe, to run the FFT and estimate the channel. */
int real_estimate(srsran_ue_dl_t *dl, srsran_dl_sf_cfg_t *subframe,
                  srsran_ue_dl_cfg_t *settings) __asm__("__real_srsran_ue_dl_decode_fft_estimate");
int wrap_estimate(srsran_ue_dl_t *dl, srsran_dl_sf_cfg_t *subframe,
                  srsran_ue_dl_cfg_t *settings) __asm__("__wrap_srsran_ue_dl_decode_fft_estimate");

int wrap_estimate(srsran_ue_dl_t *dl, srsran_dl_sf_cfg_t *subframe, srsran_ue_dl_cfg_t *settings)
{
    int status = real_estimate(dl, subframe, settings);
    if (status >= 0 && capture) {
        decode(dl, subframe, *settings, SRSRAN_SIRNTI);
        decode(dl, subframe, *settings, SRSRAN_PRNTI);
    }
    return status;
}
