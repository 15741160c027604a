/*
 * libpwsradio: an eNB's side of pwsd's radio socket. The eNB asks once in each subframe what to
 * transmit, and says when it did. The library does the rest: SIB1, SI windows, paging occasions,
 * the clock, and a daemon that comes and goes. See libpwsradio(3).
 */
#ifndef PWSRADIO_H
#define PWSRADIO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PWS_MAX_CELLS 4096 /* in one pws_radio */
#define PWS_PADDED_SIZE 320

enum { PWS_ETWS = 1, PWS_CMAS = 2 };

/* What the library returns is followed by zeros up to PWS_PADDED_SIZE, and stays as it is for 80 subframes.
 */
struct pws_bytes {
    const uint8_t *data;
    size_t size;
};

struct pws_cell_config {
    struct pws_bytes sib1;    /* the cell's own BCCH-DL-SCH message, which is copied */
    unsigned si_period_ms;    /* 80 to 5120, doubling; 0: the shortest with room for three more windows */
    unsigned paging_cycle_ms; /* 320 to 2560, doubling */
    unsigned paging_nb;       /* paging occasions in one cycle: nB of TS 36.304 7.1, as a number */
    unsigned si_size_bits;    /* the largest SI message that gets a grant: 208 to 2216 */
};

struct pws_subframe {
    struct pws_bytes sib1; /* to send now; changes only where tti % 80 == 0 */
    struct pws_bytes si;   /* empty unless a warning's SI window is open and has a segment */
    unsigned si_index;     /* its place in schedulingInfoList, from 0 */
    unsigned paging;       /* PWS_ETWS | PWS_CMAS in a paging occasion that needs them */
};

enum pws_log_level { PWS_LOG_ERROR, PWS_LOG_WARNING, PWS_LOG_INFO };

enum {
    PWS_NOT_THE_CLOCK = 1, /* send no ticks: the air keeps the daemon's time by other means */
    PWS_STATE_NOTHING = 2, /* claim the cells by identity alone, so that the daemon's configuration holds */
};

/* Zeroed, these are the defaults. */
struct pws_options {
    /* Called while opening and from the library's thread; it must not block. NULL: all but info go to
     * standard error. */
    void (*log)(void *context, enum pws_log_level level, const char *text);
    void *context;
    unsigned flags;
};

struct pws_radio;

/*
 * Starts the library's thread. The daemon need not be running. On failure, logs the reason and returns
 * NULL with errno set: EINVAL for a setting or a SIB1 that cannot be used, ENOSPC for a SIB1 that leaves
 * no room, ENAMETOOLONG, ENOMEM or EAGAIN.
 */
struct pws_radio *pws_radio_open(const char *path, const struct pws_cell_config *cells, size_t count);
struct pws_radio *pws_radio_open_with(const char *path, const struct pws_cell_config *cells, size_t count,
                                      const struct pws_options *options);

/*
 * The next three take no lock, allocate nothing, make no system call and cannot fail. One thread at a
 * time may call them for one cell. `cell` is its place in the list that was opened.
 */

/* Call it for every subframe. tti = SFN * 10 + subframe. One may come up to 63 after its turn. */
struct pws_subframe pws_radio_subframe(struct pws_radio *radio, size_t cell_index, unsigned tti);

/* The `si` of the last subframe got a grant. A window that closes without this is reported as failed. */
void pws_radio_sent(struct pws_radio *radio, size_t cell);

/*
 * Sets the indications in a PCCH message, and returns its new size. There must be room for one octet more.
 * Size 0 makes a message, of at most two octets. A message that cannot be read gets only PWS_ETWS.
 */
size_t pws_paging_mark(uint8_t *pcch, size_t size, unsigned paging);

/* A cell has failed, or has come back. Cells begin up. From any thread. */
void pws_radio_set_up(struct pws_radio *radio, size_t cell, bool up);

/* How many of the cells the daemon has granted; -1 while none has answered. From any thread. */
int pws_radio_granted(const struct pws_radio *radio);

/* The SI period of a cell, which the library may have chosen. */
unsigned pws_radio_si_period_ms(const struct pws_radio *radio, size_t cell);

/* Ends the thread and frees all. No other call may be under way. Does nothing with NULL. */
void pws_radio_close(struct pws_radio *radio);

#ifdef __cplusplus
}
#endif
#endif
