/*
 * What the files of the S1 node share. Each file calls only those that are declared before it here, and
 * node.c comes last.
 */
#pragma once

#include "base/keymap.h"
#include "base/queue.h"
#include "codec/s1ap/s1ap.h"
#include "s1.h"

enum peer_role { ROLE_LISTEN, ROLE_CONNECT, ROLE_RELAY_MME, ROLE_RELAY_ENB };

/* What a peer's role does with its association. */
struct peer_handlers {
    void (*message)(struct peer *peer, const struct sctp_message *message);
    void (*oversized)(struct peer *peer);
    void (*closed)(struct peer *peer);
};

/* One entry of s1.connect. */
struct connector {
    struct s1 *s1;
    struct dialer *dialer;
    struct peer *peer; /* while connected */
    bool for_relay;
    struct keymap pending; /* ECGI to the changes that this MME has yet to be sent */
    msec quiet_until;      /* Time To Wait outlasts the association */
    char last_error[200];
};

struct peer {
    LIST_ENTRY(peer) link;
    struct s1 *s1;
    struct assoc *assoc;
    struct connector *connector; /* if we opened it */
    struct peer *partner;        /* the other side of the relay */
    enum peer_role role;
    const struct peer_handlers *handlers;
    uint64_t id;
    bool ready;        /* S1 Setup has succeeded */
    bool setup_wanted; /* and held back until there is a cell */
    bool setup_sent, update_sent, update_wanted;
    struct buffer update; /* the ENB CONFIGURATION UPDATE that awaits its answer */
    char last_error[200];
    bool overloaded;
    ev_timer retry;               /* of S1 Setup or of the configuration update */
    struct keymap unacknowledged; /* sent, and not yet acknowledged by its SCTP */
    ev_timer delivery_check;
    struct queue held; /* answers that wait for the disk, tagged with their tickets */
    uint64_t received, sent;
    struct log_limit request_log, fault_log;
    struct label address;
    char name[AP_MAX_NAME + 1];
};

struct s1 {
    struct transport *transport;
    struct ev_loop *loop;
    const struct config *config;
    struct s1_hooks hooks;
    struct capture *capture;
    LIST_HEAD(, peer) peers;
    size_t listen_peers;
    uint64_t last_peer_id;
    struct connector connectors[MAX_CONNECTS];
    struct peer *relayed_enb;
    bool stopping;
    uint64_t released;              /* the last ticket */
    struct arena received, sending; /* for the message in hand */
    struct buffer announced;        /* the tracking areas that the MMEs were last told */
    uint32_t announced_cycle_ms;
    char announced_name[AP_MAX_NAME + 1];
    struct keymap pending; /* ECGI to what no MME has been sent yet */
    struct queue waiting_reports;
    struct log_limit link_log;
    struct s1_stats stats;
};

/* outbox.c */
void peer_send(struct peer *peer, const struct ap_message *message);
void peer_send_pdu(struct peer *peer, struct bytes pdu, uint64_t ticket);
void peer_pace(struct peer *peer);

/* pending.c */
enum cell_change { FAILED = 1, RESTARTED = 2 };
void pending_sent(struct peer *peer, const struct keymap *pending);
void pending_check_delivery(struct peer *peer);
void pending_peer_closed(struct peer *peer);

/* peer.c */
bool peer_admit(struct s1 *s1, struct assoc *assoc, const struct listen_config *listen, const char *obstacle);
struct peer *peer_create(struct s1 *s1, struct assoc *assoc, enum peer_role role,
                         const struct peer_handlers *handlers, struct connector *connector);

/* indications.c */
void indications_send(struct s1 *s1);

/* management.c */
typedef void rx_handler(struct peer *peer, const struct ap_message *message,
                        const struct ap_verdict *verdict);
rx_handler rx_setup_response, rx_setup_failure, rx_update_acknowledge, rx_update_failure, rx_reset,
    rx_mme_update, rx_overload, rx_error_indication;
void management_begin(struct peer *peer);
void management_announce_changes(struct s1 *s1);
void management_note_setup(struct peer *peer, const struct ap_message *response);

/* receive.c */
void rx_pdu(struct peer *peer, const struct sctp_message *received);
void rx_oversized(struct peer *peer);
bool rx_decode(struct peer *peer, struct bytes pdu, struct ap_message *message, struct ap_verdict *verdict);

/* relay.c */
extern const struct peer_handlers relay_handlers;
accept_handler relay_accept;
void relay_connected(struct connector *connector);
void relay_failed(struct connector *connector);
