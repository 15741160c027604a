/* This file has the functions through which an eNB hands over warning requests, and takes pwsd's PDUs. */
#include "radio.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

/* The S1AP procedure codes of the two warning procedures (TS 36.413 9.3.6). */
#define WRITE_REPLACE_WARNING 36
#define KILL 43
#define RUN_BITS 53 /* bits of the random id s1_state.run, which a JSON reader's double must hold exactly */

int64_t pwsi_clock_ms(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now); /* it cannot fail for the clocks that the library uses */
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

int pwsi_s1_init(struct s1_state *s1)
{
    uint64_t random = 0;
    *s1 = (struct s1_state){.lock = PTHREAD_MUTEX_INITIALIZER, .wake_fd = -1, .ready_fd = -1};
    STAILQ_INIT(&s1->requests);
    STAILQ_INIT(&s1->outgoing);
    if (getrandom(&random, sizeof random, 0) < 0 ||
        (s1->wake_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0 ||
        (s1->ready_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)) < 0)
        return errno;
    s1->run = (int64_t)(random >> (64 - RUN_BITS));
    return 0;
}

void pwsi_s1_destroy(struct s1_state *s1)
{
    for (struct s1_request *request = STAILQ_FIRST(&s1->requests), *next; request; request = next) {
        next = STAILQ_NEXT(request, link);
        free(request);
    }
    for (struct s1_outgoing *outgoing = STAILQ_FIRST(&s1->outgoing), *next; outgoing; outgoing = next) {
        next = STAILQ_NEXT(outgoing, link);
        free(outgoing);
    }
    free(s1->connection.joining);
    if (s1->wake_fd >= 0)
        close(s1->wake_fd);
    if (s1->ready_fd >= 0)
        close(s1->ready_fd);
    pthread_mutex_destroy(&s1->lock);
}

void pwsi_s1_deliver(struct s1_state *s1, struct s1_outgoing *outgoing)
{
    STAILQ_INSERT_TAIL(&s1->outgoing, outgoing, link);
    s1->outgoing_octets += sizeof *outgoing + outgoing->size;
    eventfd_write(s1->ready_fd, 1);
}

static void remove_outgoing(struct s1_state *s1, struct s1_outgoing *outgoing)
{
    STAILQ_REMOVE(&s1->outgoing, outgoing, s1_outgoing, link);
    s1->outgoing_octets -= sizeof *outgoing + outgoing->size;
    free(outgoing);
    if (STAILQ_EMPTY(&s1->outgoing))
        eventfd_read(s1->ready_fd, &(eventfd_t){0});
}

/* The top three bits are 0 in an initiating message, and the second octet is the procedure code. */
bool pws_s1_is_warning(const uint8_t *pdu, size_t size)
{
    return pdu && size >= 2 && pdu[0] >> 5 == 0 && (pdu[1] == WRITE_REPLACE_WARNING || pdu[1] == KILL);
}

/* Returns whether `mme` is in range. If it is not, logs that and sets errno. */
static bool check_mme(const struct pws_radio *radio, unsigned mme)
{
    if (mme < PWS_MAX_MMES)
        return true;
    pwsi_log(&radio->options, PWS_LOG_ERROR, "there is no MME number %u; use 0 to %d", mme, PWS_MAX_MMES - 1);
    errno = EINVAL;
    return false;
}

/* Copies a name for use in a JSON string. Each octet that is not printable ASCII becomes '?'. */
static void escape_name(const char *name, char *escaped)
{
    for (size_t i = 0; name && name[i] && i < S1_LONGEST_NAME; i++) {
        if (name[i] == '"' || name[i] == '\\')
            *escaped++ = '\\';
        *escaped++ = (char)(name[i] >= ' ' && name[i] <= '~' ? name[i] : '?');
    }
    *escaped = '\0';
}

static void set_up(struct s1_mme *mme, bool up)
{
    mme->association += mme->up != up;
    mme->up = up;
    mme->reports++;
}

void pws_radio_mme_up(struct pws_radio *radio, unsigned mme, const char *name)
{
    struct s1_state *s1 = &radio->s1;
    if (!check_mme(radio, mme))
        return;
    pthread_mutex_lock(&s1->lock);
    s1->in_use = true;
    set_up(&s1->mmes[mme], true);
    escape_name(name, s1->mmes[mme].name);
    pthread_mutex_unlock(&s1->lock);
}

void pws_radio_mme_down(struct pws_radio *radio, unsigned mme)
{
    struct s1_state *s1 = &radio->s1;
    if (!check_mme(radio, mme))
        return;
    pthread_mutex_lock(&s1->lock);
    set_up(&s1->mmes[mme], false);
    for (struct s1_outgoing *outgoing = STAILQ_FIRST(&s1->outgoing), *next; outgoing; outgoing = next) {
        next = STAILQ_NEXT(outgoing, link);
        if (outgoing->mme == mme)
            remove_outgoing(s1, outgoing);
    }
    pthread_mutex_unlock(&s1->lock);
}

/*
 * Queues the request for pwsd, takes ownership of it and returns 0, or returns a value for errno. A NULL
 * request means that its allocation failed. The caller holds the lock.
 */
static int queue_request(struct s1_state *s1, struct s1_request *request)
{
    if (s1->connection.refused)
        return ENOTSUP;
    if (!request)
        return ENOMEM;
    if (s1->request_count == S1_MAX_REQUESTS || s1->request_octets + request->size > S1_MAX_REQUEST_OCTETS)
        return ENOBUFS;
    request->id = ++s1->last_id;
    request->sender = s1->mmes[request->mme];
    STAILQ_INSERT_TAIL(&s1->requests, request, link);
    s1->request_count++;
    s1->request_octets += request->size;
    s1->in_use = true;
    return 0;
}

static const char *refusal_text(int cause)
{
    if (cause == ENOTSUP)
        return "pwsd does not have s1.through_enb set, or is too old to know that key";
    return cause == ENOBUFS ? "256 requests or 4 MiB are already waiting for pwsd" : "out of memory";
}

int pws_radio_s1_put(struct pws_radio *radio, unsigned mme, const uint8_t *pdu, size_t size)
{
    struct s1_state *s1 = &radio->s1;
    if (!check_mme(radio, mme))
        return -1;
    if (!pdu || !size || size > S1_LARGEST_REQUEST) {
        pwsi_log(&radio->options, PWS_LOG_ERROR,
                 "a PDU of %zu octets from MME %u is refused: it must have 1 octet to 1 MiB", pdu ? size : 0,
                 mme);
        errno = pdu && size ? EMSGSIZE : EINVAL;
        return -1;
    }
    struct s1_request *request = malloc(sizeof *request + size);
    if (request) {
        *request = (struct s1_request){.put_at_ms = pwsi_clock_ms(CLOCK_BOOTTIME), .mme = mme, .size = size};
        memcpy(request->pdu, pdu, size);
    }
    pthread_mutex_lock(&s1->lock);
    int cause = queue_request(s1, request);
    bool is_new_cause = cause != s1->last_refusal;
    s1->last_refusal = cause;
    pthread_mutex_unlock(&s1->lock);
    if (!cause) {
        eventfd_write(s1->wake_fd, 1);
        return 0;
    }
    free(request);
    /* Consecutive refusals for one cause are logged once, so that an MME cannot flood the eNB's log. */
    if (is_new_cause)
        pwsi_log(&radio->options, PWS_LOG_ERROR, "a request from MME %u is refused: %s", mme,
                 refusal_text(cause));
    errno = cause;
    return -1;
}

size_t pws_radio_s1_get(struct pws_radio *radio, unsigned *mme, uint8_t *buffer, size_t room)
{
    struct s1_state *s1 = &radio->s1;
    pthread_mutex_lock(&s1->lock);
    struct s1_outgoing *outgoing = STAILQ_FIRST(&s1->outgoing);
    size_t size = outgoing ? outgoing->size : 0;
    if (outgoing && mme)
        *mme = outgoing->mme;
    if (outgoing && size <= room) {
        memcpy(buffer, outgoing->pdu, size);
        remove_outgoing(s1, outgoing);
    }
    pthread_mutex_unlock(&s1->lock);
    return size;
}

int pws_radio_s1_fd(const struct pws_radio *radio)
{
    return radio->s1.ready_fd;
}
