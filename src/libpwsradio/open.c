/*
 * This file opens and closes a pws_radio: it checks the eNB's cells, and starts and ends the library's
 * thread.
 */
#include "radio.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/*
 * The library's thread checks this often for work that pws_radio_subframe has left for it. pws_radio_subframe
 * cannot wake the thread, because it runs in real time and must make no system call.
 */
#define TURN_MS 2
#define BUFFER_BASE 16384 /* octets of link.in and of link.out, before the allowance for each cell */
#define IN_PER_CELL 12    /* octets of link.in for each cell, whose identity pwsd's `hello` line lists */
#define OUT_PER_CELL 200  /* octets of link.out for each cell, which the library's `hello` line describes */
#define LONGEST_PERIOD_MS 5120

/* Returns whether `value` is `least` times a power of two, and at most `most`. */
static bool doubles_from(unsigned value, unsigned least, unsigned most)
{
    return value >= least && value <= most && value % least == 0 && !(value / least & (value / least - 1));
}

static const char *check_settings(const struct pws_cell_config *config)
{
    if (config->si_period_ms && !doubles_from(config->si_period_ms, 80, LONGEST_PERIOD_MS))
        return "si_period_ms must be 0, or from 80 to 5120, doubling";
    if (!doubles_from(config->paging_cycle_ms, 320, 2560))
        return "paging_cycle_ms must be 320, 640, 1280 or 2560";
    if (!doubles_from(config->paging_nb, 1, 4 * config->paging_cycle_ms / FRAME_MS))
        return "paging_nb must be a power of two, and at most four for each frame of the cycle";
    if (config->si_size_bits < 208 || config->si_size_bits > 8 * LARGEST_SI)
        return "si_size_bits must be from 208 to 2216";
    return NULL;
}

/* Works out which frames and subframes are a paging occasion for any UE (TS 36.304 7.1 and 7.2). */
static void find_paging_occasions(struct radio_cell *cell)
{
    static const unsigned subframes[2][3] = {
        {1 << 9, 1 << 4 | 1 << 9, 1 << 0 | 1 << 4 | 1 << 5 | 1 << 9}, /* FDD, for Ns = 1, 2 and 4 */
        {1 << 0, 1 << 0 | 1 << 5, 1 << 0 | 1 << 1 | 1 << 5 | 1 << 6}, /* TDD */
    };
    unsigned frames = cell->config.paging_cycle_ms / FRAME_MS;
    unsigned nb = cell->config.paging_nb;
    cell->paging_frames = nb < frames ? frames / nb : 1;
    cell->paging_subframes = subframes[cell->own.tdd][nb / frames / 2];
}

/*
 * Finds SI windows for the three warning SIBs, and returns false if there is no room. If the eNB gave no SI
 * period, this also chooses the shortest period that has room.
 */
static bool find_room(struct radio_cell *cell)
{
    unsigned *period = &cell->config.si_period_ms;
    if (*period)
        return pwsi_sib1_find_places(&cell->own, *period, cell->places);
    for (*period = 80;
         *period < LONGEST_PERIOD_MS && !pwsi_sib1_find_places(&cell->own, *period, cell->places);)
        *period *= 2;
    return pwsi_sib1_find_places(&cell->own, *period, cell->places);
}

/*
 * Checks one cell's settings and SIB1, and finds its SI windows and paging occasions. Returns 0, or logs the
 * fault and returns a value for errno.
 */
static int set_up_cell(struct pws_radio *radio, size_t index, const struct pws_cell_config *config)
{
    struct radio_cell *cell = &radio->cells[index];
    const char *bad_setting = check_settings(config);
    const char *bad_sib1 = pwsi_sib1_read(config->sib1, &cell->own);
    if (bad_setting || bad_sib1) {
        pwsi_log(&radio->options, PWS_LOG_ERROR, "cell %zu of the list: %s%s", index,
                 bad_setting ? "" : "its SIB1 cannot be used: ", bad_setting ? bad_setting : bad_sib1);
        return EINVAL;
    }
    cell->config = *config;
    if (!find_room(cell)) {
        pwsi_log(&radio->options, PWS_LOG_ERROR,
                 "cell 0x%x: its SIB1 leaves no room for three more SI windows of %u ms beside its own %u, "
                 "in a period of %u ms; shorten the window, or lengthen the periods",
                 cell->own.cell, cell->own.window_ms, cell->own.own_count, cell->config.si_period_ms);
        return ENOSPC;
    }
    /*
     * SIB1 must still fit into si_size_bits, the largest SI message that the eNB can transmit, when it lists
     * the warning SIBs. A SIB1 that exceeds that size even without them is accepted, because the eNB
     * evidently has a larger grant for SIB1.
     */
    size_t grown = (pwsi_sib1_grown_bits(&cell->own, cell->places[WARNING_SIBS - 1]) + 7) / 8 * 8;
    if (8 * cell->own.size <= config->si_size_bits && grown > config->si_size_bits) {
        pwsi_log(
            &radio->options, PWS_LOG_ERROR,
            "cell 0x%x: with the warning SIBs listed its SIB1 grows to %zu bits, and si_size_bits is %u; "
            "shorten it",
            cell->own.cell, grown, config->si_size_bits);
        return ENOSPC;
    }
    if (cell->own.has_more_identities)
        pwsi_log(
            &radio->options, PWS_LOG_WARNING,
            "cell 0x%x: the PLMNs, TACs and cell identities in its SIB1's cellAccessRelatedInfoList are not "
            "used; a warning request that names only those does not reach this cell",
            cell->own.cell);
    find_paging_occasions(cell);
    cell->sib1_now = (struct pws_bytes){cell->own.octets, cell->own.size};
    radio->by_identity[index] = cell;
    return 0;
}

static int by_identity(const void *a, const void *b)
{
    uint32_t left = (*(struct radio_cell *const *)a)->own.cell;
    uint32_t right = (*(struct radio_cell *const *)b)->own.cell;
    return (left > right) - (left < right);
}

/* Prepares every cell, and sorts radio.by_identity. Returns 0 or a value for errno. */
static int set_up_cells(struct pws_radio *radio, const struct pws_cell_config *cells)
{
    for (size_t i = 0; i < radio->count; i++) {
        int cause = set_up_cell(radio, i, &cells[i]);
        if (cause)
            return cause;
    }
    qsort(radio->by_identity, radio->count, sizeof(struct radio_cell *), by_identity);
    for (size_t i = 1; i < radio->count; i++) {
        if (by_identity(&radio->by_identity[i - 1], &radio->by_identity[i]))
            continue;
        pwsi_log(&radio->options, PWS_LOG_ERROR, "two cells have the identity 0x%x",
                 radio->by_identity[i]->own.cell);
        return EINVAL;
    }
    return 0;
}

/* Checks the arguments, and allocates the cells and the buffers. Returns 0 or a value for errno. */
static int set_up(struct pws_radio *radio, const char *path, const struct pws_cell_config *cells,
                  size_t count)
{
    struct link *link = &radio->link;
    if (!path || !cells || !count || count > PWS_MAX_CELLS) {
        pwsi_log(&radio->options, PWS_LOG_ERROR, "give a path, and 1 to %d cells", PWS_MAX_CELLS);
        return EINVAL;
    }
    if (!memccpy(radio->address.sun_path, path, '\0', sizeof radio->address.sun_path)) {
        pwsi_log(&radio->options, PWS_LOG_ERROR, "the socket's path is longer than 107 octets");
        return ENAMETOOLONG;
    }
    radio->count = count;
    radio->cells = calloc(count, sizeof *radio->cells);
    radio->by_identity = calloc(count, sizeof(struct radio_cell *));
    link->in = malloc(link->in_size = BUFFER_BASE + IN_PER_CELL * count);
    link->out = malloc(link->out_size = BUFFER_BASE + OUT_PER_CELL * count);
    return radio->cells && radio->by_identity && link->in && link->out ? set_up_cells(radio, cells) : ENOMEM;
}

struct pws_radio *pwsi_create(const char *path, const struct pws_cell_config *cells, size_t count,
                              const struct pws_options *options)
{
    struct pws_radio *radio = calloc(1, sizeof *radio);
    if (!radio)
        return NULL;
    radio->options = options ? *options : (struct pws_options){0};
    radio->address.sun_family = AF_UNIX;
    radio->link.fd = -1;
    radio->granted = -1;
    int cause = pwsi_s1_init(&radio->s1);
    if (cause)
        pwsi_log(&radio->options, PWS_LOG_ERROR, "cannot get two descriptors and a random number");
    else
        cause = set_up(radio, path, cells, count);
    if (!cause)
        return radio;
    pwsi_destroy(radio);
    errno = cause;
    return NULL;
}

void pwsi_destroy(struct pws_radio *radio)
{
    if (radio->link.fd >= 0)
        close(radio->link.fd);
    pwsi_s1_destroy(&radio->s1);
    free(radio->link.in);
    free(radio->link.out);
    free(radio->by_identity);
    free(radio->cells);
    free(radio);
}

static void *run(void *argument)
{
    struct pws_radio *radio = argument;
    while (!radio->closing)
        pwsi_link_turn(radio, TURN_MS);
    if (radio->link.fd >= 0)
        pwsi_link_turn(radio, 0); /* sends pwsd the last `sent` and `failed` reports */
    return NULL;
}

struct pws_radio *pws_radio_open_with(const char *path, const struct pws_cell_config *cells, size_t count,
                                      const struct pws_options *options)
{
    struct pws_radio *radio = pwsi_create(path, cells, count, options);
    sigset_t all;
    sigset_t before;
    if (!radio)
        return NULL;
    /*
     * The new thread inherits a mask that blocks every signal, so signals still go to the eNB's own threads.
     */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int cause = pthread_create(&radio->thread, NULL, run, radio);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (!cause)
        return radio;
    pwsi_log(&radio->options, PWS_LOG_ERROR, "cannot start a thread");
    pwsi_destroy(radio);
    errno = cause;
    return NULL;
}

struct pws_radio *pws_radio_open(const char *path, const struct pws_cell_config *cells, size_t count)
{
    return pws_radio_open_with(path, cells, count, NULL);
}

void pws_radio_set_up(struct pws_radio *radio, size_t cell, bool up)
{
    if (cell < radio->count)
        radio->cells[cell].down = !up;
}

int pws_radio_granted(const struct pws_radio *radio)
{
    return radio->granted;
}

unsigned pws_radio_si_period_ms(const struct pws_radio *radio, size_t cell)
{
    return cell < radio->count ? radio->cells[cell].config.si_period_ms : 0;
}

void pws_radio_close(struct pws_radio *radio)
{
    if (!radio)
        return;
    radio->closing = true;
    pthread_join(radio->thread, NULL);
    pwsi_destroy(radio);
}
