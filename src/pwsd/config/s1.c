/* This file reads and checks the configuration's `s1` section. */
#include "sections.h"

#include "codec/s1ap/s1ap.h"

#include <string.h>

#define LONGEST_HOST 253
#define MAX_ALLOWED_NETWORKS 1024
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."

bool read_address(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    const char *text = scalar_text(doc, node);
    if (text && !strcmp(text, "localhost"))
        text = "127.0.0.1";
    return text && (address_parse(text, member, doc->error) || doc_locate(doc, node));
}

static bool check_address_count(struct doc *doc, const struct node *list)
{
    size_t count = node_count(list);
    return (count >= 1 && count <= MAX_ENDPOINT_ADDRESSES) ||
           doc_fail(doc, list, "%zu addresses; give 1 to %d", count, MAX_ENDPOINT_ADDRESSES);
}

static bool read_local_addresses(struct doc *doc, const struct node *list, const struct key *key,
                                 void *member)
{
    struct endpoint *endpoint = member;
    if (!check_address_count(doc, list))
        return false;
    endpoint->count = node_count(list);
    for (size_t i = 0; i < endpoint->count; i++)
        if (!read_address(doc, node_at(list, i), key, &endpoint->addresses[i]))
            return false;
    return true;
}

static bool is_host_name(const char *text)
{
    return !text[strspn(text, NAME_CHARACTERS)] && text[strspn(text, "0123456789.")];
}

static bool read_hosts(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    struct remote *remote = member;
    union address address;
    if (!check_address_count(doc, list))
        return false;
    remote->count = node_count(list);
    for (size_t i = 0; i < remote->count; i++)
        if (!read_string(doc, node_at(list, i), key, &remote->hosts[i]) ||
            (!is_host_name(remote->hosts[i]) && !read_address(doc, node_at(list, i), key, &address)))
            return false;
    return true;
}

static bool read_allow(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    struct networks *allow = member;
    *allow = (struct networks){node_count(list), list_room(doc, list, key, sizeof *allow->items)};
    for (size_t i = 0; allow->items && i < allow->count; i++) {
        const struct node *node = node_at(list, i);
        if (!scalar_text(doc, node))
            return false;
        if (!network_parse(node->text, &allow->items[i], doc->error))
            return doc_locate(doc, node);
    }
    return allow->items;
}

static bool read_connect(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    static const struct key keys[] = {
        {"address", read_hosts, .min = 1, .max = LONGEST_HOST},
        {"port", read_number, offsetof(struct remote, port), .min = 1, .max = UINT16_MAX},
        {"udp_port", read_number, offsetof(struct remote, udp_port), .min = 1, .max = UINT16_MAX},
        {0},
    };
    struct remotes *remotes = member;
    *remotes = (struct remotes){node_count(list), list_room(doc, list, key, sizeof *remotes->items)};
    bool sound = remotes->items;
    for (size_t i = 0; remotes->items && i < remotes->count; i++) {
        const struct node *node = node_at(list, i);
        struct remote *remote = &remotes->items[i];
        *remote = (struct remote){{"127.0.0.1"}, 1, S1AP_PORT, DEFAULT_UDP_PORT};
        bool read = node->kind == NODE_SCALAR ? read_hosts(doc, node, keys, remote)
                                              : read_keys(doc, node, keys, remote);
        if (!doc_goes_on(doc, read, &sound))
            break;
    }
    return sound;
}

static bool read_extensions(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    for (size_t i = 0; i < node_count(list); i++) {
        uint32_t extension = 0;
        if (!read_word(doc, node_at(list, i), key, &extension))
            return false;
        *(uint32_t *)member |= extension;
    }
    return true;
}

static const struct key listen_keys[] = {
    {"s1_setup", read_bool, .offset = offsetof(struct listen_config, s1_setup)},
    /* `s1.relay` uses this table too, but starts at the next row, because it has no `s1_setup`. */
    {"address", read_local_addresses, .offset = offsetof(struct listen_config, endpoint)},
    {"port", read_number, offsetof(struct listen_config, endpoint.port), .min = 1, .max = UINT16_MAX},
    {"udp_port", read_number, offsetof(struct listen_config, endpoint.udp_port), .min = 1, .max = UINT16_MAX},
    {"allow", read_allow, offsetof(struct listen_config, allow), .min = 1, .max = MAX_ALLOWED_NETWORKS},
    {0},
};

static const struct key source_keys[] = {
    {"address", read_local_addresses, .offset = 0},
    {"port", read_number, offsetof(struct endpoint, port), .max = UINT16_MAX},
    {0},
};

static const struct key s1_keys[] = {
    {"listen", read_optional_section, offsetof(struct s1_config, listen), .detail = listen_keys},
    {"connect", read_connect, offsetof(struct s1_config, connect), .max = MAX_CONNECTS},
    {"source", read_section, offsetof(struct s1_config, source), .detail = source_keys},
    {"dscp", read_number, offsetof(struct s1_config, dscp), .max = 63},
    {"relay", read_optional_section, offsetof(struct s1_config, relay), .detail = listen_keys + 1},
    {"through_enb", read_bool, .offset = offsetof(struct s1_config, through_enb)},
    {"transport", read_word, offsetof(struct s1_config, transport), .detail = transport_words},
    {"lenient", read_bool, .offset = offsetof(struct s1_config, lenient)},
    {"extensions", read_extensions, offsetof(struct s1_config, extensions), .detail = extension_words},
    {0},
};

static bool set_listen_defaults(struct doc *doc, struct listen_config *listen, const char *v4_allowed,
                                const char *v6_allowed)
{
    struct network *allow = arena_array(doc->values, 2, sizeof *allow);
    *listen =
        (struct listen_config){.endpoint = {.count = 1, .port = S1AP_PORT, .udp_port = DEFAULT_UDP_PORT},
                               .allow = {2, allow},
                               .s1_setup = true};
    return (allow || fail_no_memory(doc->error)) &&
           address_parse("127.0.0.1", listen->endpoint.addresses, doc->error) &&
           network_parse(v4_allowed, &allow[0], doc->error) &&
           network_parse(v6_allowed, &allow[1], doc->error);
}

bool read_s1(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    struct s1_config *s1 = member;
    /*
     * Any peer of `listen` can start a warning, so by default only loopback may connect. The relay's eNB
     * cannot start one, so by default it may connect from anywhere.
     */
    return set_listen_defaults(doc, &s1->listen, "127.0.0.0/8", "::1") &&
           set_listen_defaults(doc, &s1->relay, "0.0.0.0/0", "::/0") && read_keys(doc, node, s1_keys, s1);
}

static bool check_homing(struct doc *doc, const struct s1_config *s1, const struct endpoint *endpoint,
                         const struct node *section)
{
    if (endpoint->count <= 1 || s1->transport != TRANSPORT_UDP)
        return true;
    return doc_fail(
        doc, node_get(section, "address"),
        "address: several addresses need the kernel transport; give one, or set s1.transport to kernel");
}

bool finish_s1(struct doc *doc, struct config *config)
{
    const struct s1_config *s1 = &config->s1;
    const struct node *node = node_get(doc->root, "s1");
    if (s1->through_enb && s1->relay.enabled)
        return doc_fail(
            doc, node_get(node, "through_enb"),
            "through_enb: the eNB either keeps its own S1 or uses the relay; remove through_enb or relay");
    if (s1->through_enb && !config->radio.socket)
        return doc_fail(doc, node_get(node, "through_enb"),
                        "through_enb: it needs radio.socket, where the eNB hands over the requests");
    if (s1->relay.enabled && !s1->connect.count)
        return doc_fail(doc, node_get(node, "relay"),
                        "relay: it needs an MME to pass the eNB on to; add s1.connect");
    if (!s1->listen.enabled && !s1->connect.count && !s1->through_enb)
        return doc_fail(doc, node, "s1: no MME could reach us; add listen or connect, or set through_enb");
    return check_homing(doc, s1, &s1->listen.endpoint, node_get(node, "listen")) &&
           check_homing(doc, s1, &s1->relay.endpoint, node_get(node, "relay")) &&
           check_homing(doc, s1, &s1->source, node_get(node, "source"));
}
