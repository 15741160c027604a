/*
 * libpwsradio is an eNB's side of pwsd's radio socket. The eNB asks once in each subframe what to transmit,
 * and reports what it did transmit. The library edits SIB1, finds the SI windows and the paging occasions,
 * sends the eNB's time to the daemon, and reconnects when the daemon restarts. See libpwsradio(3).
 */
#ifndef PWSRADIO_H
#define PWSRADIO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define PWS_MAX_CELLS 4096  /* the most cells in one pws_radio */
#define PWS_PADDED_SIZE 320 /* octets that may be read from each SIB1 or SI message that is returned */

/* The bits for etws-Indication and cmas-Indication in a paging message. */
enum { PWS_ETWS = 1, PWS_CMAS = 2 };

/*
 * Octets that the library returns are followed by zeros up to PWS_PADDED_SIZE, so that they can be sent as a
 * larger transport block. They stay unchanged for 80 subframes.
 */
struct pws_bytes {
    const uint8_t *data;
    size_t size;
};

struct pws_cell_config {
    struct pws_bytes sib1;    /* the cell's own SIB1, as a BCCH-DL-SCH message; the library copies it */
    unsigned si_period_ms;    /* for warning SIBs: 80, 160, ... 5120; or 0 for the shortest that fits */
    unsigned paging_cycle_ms; /* the default paging cycle: 320, 640, 1280 or 2560 */
    unsigned paging_nb;       /* paging occasions in one cycle: nB of TS 36.304 7.1, as a number */
    unsigned si_size_bits;    /* the largest SI message that gets a grant: 208 to 2216 */
};

struct pws_subframe {
    struct pws_bytes sib1; /* the SIB1 to send in place of the cell's own; it changes only if tti % 80 == 0 */
    struct pws_bytes si;   /* the SI message to send; empty unless a warning has a segment for this window */
    unsigned si_index;     /* the place of that SI message in schedulingInfoList, counted from 0 */
    unsigned paging; /* PWS_ETWS, PWS_CMAS or both if this paging occasion must carry them; otherwise 0 */
};

enum pws_log_level { PWS_LOG_ERROR, PWS_LOG_WARNING, PWS_LOG_INFO };

enum {
    PWS_NOT_THE_CLOCK = 1, /* do not send the eNB's time; the daemon then uses the host's clock */
    /*
     * Tell the daemon only the cells' identities. It then takes their TAC, PLMNs and timing from its
     * configuration.
     */
    PWS_STATE_NOTHING = 2,
};

/* The options for pws_radio_open_with. A zeroed struct gives the defaults. */
struct pws_options {
    /*
     * Receives the library's log lines, on the library's thread or on the thread that called the library. It
     * must not block. If it is NULL, errors and warnings go to standard error.
     */
    void (*log)(void *context, enum pws_log_level level, const char *text);
    void *context;  /* passed to `log` */
    unsigned flags; /* PWS_NOT_THE_CLOCK, PWS_STATE_NOTHING or both */
};

struct pws_radio;

/*
 * Starts the library's thread, which connects to the socket at `path`. The daemon need not be running. On
 * failure, logs the reason and returns NULL with errno set: EINVAL for a setting or a SIB1 that cannot be
 * used, ENOSPC for a SIB1 that leaves no room for the warning SIBs, ENAMETOOLONG, ENOMEM, EAGAIN, EMFILE or
 * ENFILE.
 */
struct pws_radio *pws_radio_open(const char *path, const struct pws_cell_config *cells, size_t count);

/* Works like pws_radio_open, with a log function and flags. If `options` is NULL, the defaults apply. */
struct pws_radio *pws_radio_open_with(const char *path, const struct pws_cell_config *cells, size_t count,
                                      const struct pws_options *options);

/*
 * pws_radio_subframe, pws_radio_sent and pws_paging_mark take no lock, allocate nothing, make no system call
 * and cannot fail. Only one thread at a time may call them for the same cell. A cell is named by its index in
 * the array that was given to pws_radio_open.
 */

/*
 * Returns what the cell must transmit in this subframe. Call it for every subframe, with tti = SFN * 10 +
 * subframe. A call may be up to 63 subframes older than the newest one, as happens with several threads.
 */
struct pws_subframe pws_radio_subframe(struct pws_radio *radio, size_t cell_index, unsigned tti);

/*
 * Reports that the `si` which pws_radio_subframe last returned for this cell got a grant. If its SI window
 * closes without this call, the library tells the daemon that the segment failed.
 */
void pws_radio_sent(struct pws_radio *radio, size_t cell);

/*
 * Sets the indications of `paging` in a PCCH message, and returns the message's new size. The buffer must
 * have room for one more octet. If `size` is 0, a new message of at most two octets is written. In a message
 * that the library cannot parse, only PWS_ETWS is set.
 */
size_t pws_paging_mark(uint8_t *pcch, size_t size, unsigned paging);

/* Reports that a cell has failed, or works again. Every cell starts as working. Any thread may call it. */
void pws_radio_set_up(struct pws_radio *radio, size_t cell, bool up);

/*
 * Returns how many of the cells the daemon has granted, which means that it sends their warnings to this eNB.
 * Returns -1 until a daemon answers, and again while the connection is lost. Any thread may call it.
 */
int pws_radio_granted(const struct pws_radio *radio);

/*
 * Returns the SI period of the cell's warning SIBs, which the library chose if the cell's setting was 0.
 * Returns 0 if there is no such cell.
 */
unsigned pws_radio_si_period_ms(const struct pws_radio *radio, size_t cell);

/*
 * The next six functions let the eNB keep its own S1 associations, and hand the daemon only the warning
 * requests. The daemon needs `s1.through_enb: true`. Any thread may call them, and none waits for the daemon.
 * `mme` is the eNB's own number for an association, below PWS_MAX_MMES.
 */
#define PWS_MAX_MMES 16

/* Returns true for a Write-Replace Warning Request or a Kill Request. Only the first two octets are read. */
bool pws_s1_is_warning(const uint8_t *pdu, size_t size);

/* Reports that S1 Setup has succeeded with this MME. `name` is for the daemon's log, and may be NULL. */
void pws_radio_mme_up(struct pws_radio *radio, unsigned mme, const char *name);

/*
 * Reports that the MME's association has ended. The requests from this MME that the daemon has not yet
 * answered are still carried out, but their answers are discarded, as is every PDU for this MME that
 * pws_radio_s1_get has not yet returned.
 */
void pws_radio_mme_down(struct pws_radio *radio, unsigned mme);

/*
 * Copies one whole PDU from the MME, and keeps it until the daemon has answered it, even if the daemon is
 * down or restarts. Returns 0, or logs the reason and returns -1 with errno set to one of these:
 * - EINVAL: `mme` is out of range, or the PDU is empty.
 * - EMSGSIZE: the PDU is longer than 1 MiB, which no valid request is.
 * - ENOBUFS: 256 requests already await the daemon's answer, or this one would bring them to over 4 MiB.
 * - ENOTSUP: the connected daemon does not have s1.through_enb set, or is too old to have that setting.
 * - ENOMEM: there is no memory for the copy.
 */
int pws_radio_s1_put(struct pws_radio *radio, unsigned mme, const uint8_t *pdu, size_t size);

/*
 * Takes the next PDU that the eNB must send on stream 0, sets `*mme` to its destination, and returns its
 * size. Returns 0 if there is none. If the size is more than `room`, nothing is copied and the PDU stays
 * queued.
 */
size_t pws_radio_s1_get(struct pws_radio *radio, unsigned *mme, uint8_t *buffer, size_t room);

/* Returns a descriptor that is readable while pws_radio_s1_get has a PDU. Poll it; never read or close it. */
int pws_radio_s1_fd(const struct pws_radio *radio);

/* Ends the library's thread and frees `radio`. No other call may be in progress. Does nothing with NULL. */
void pws_radio_close(struct pws_radio *radio);

#ifdef __cplusplus
}
#endif
#endif
