/*
 * Makes srsenb a client of libpwsradio. The linker sends six of srsenb's own calls here (ld --wrap), so none
 * of its files is edited. Without PWS_SOCKET in the environment, each is only passed on.
 */
#include <pwsradio.h>

#include <srsenb/hdr/stack/mac/mac.h>
#include <srsenb/hdr/stack/mac/sched_carrier.h>
#include <srsenb/hdr/stack/rrc/rrc.h>

#include <unistd.h>

using namespace srsenb;

namespace
{

constexpr unsigned MAX_SIBS = sched_interface::MAX_SIBS; /* its table has SIB1 first, then the SI messages */
constexpr unsigned SIB1_PERIOD_FRAMES = 8;
constexpr unsigned SI_SUBFRAME = 9;      /* the only one in which it sends SI */
constexpr unsigned LINGER_SUBFRAMES = 8; /* it closes a window late, and only while the entry is not empty */
constexpr unsigned TTIS_IN_FLIGHT = 20;

struct carrier {
    const void *scheduler;
    sched_cell_params_t *params;
    std::atomic<const uint8_t *> pdus[MAX_SIBS]; /* null where RRC's own is sent */
    struct window {
        size_t size; /* 0 once it is over */
        srsran::tti_point last;
    } windows[MAX_SIBS];
};

struct page {
    unsigned indications;
    uint32_t own_size; /* of the message that pages UEs in the same occasion */
};

/* MAC reads a TTI's paging after it was scheduled, carrier by carrier, without saying for which. */
struct tti_pages {
    page granted[SRSRAN_MAX_CARRIERS];
    unsigned count, next;
};

carrier carriers[SRSRAN_MAX_CARRIERS];
tti_pages pages[TTIS_IN_FLIGHT];
page page_in_hand; /* under the scheduler's mutex */
std::atomic<pws_radio *> radio;

/* Stands between MAC and RRC, and answers for SIB1, the warning SIBs and paging. */
struct rrc_proxy final : rrc_interface_mac {
    rrc_interface_mac *rrc = nullptr;

    int add_user(uint16_t rnti, const sched_interface::ue_cfg_t &config) override
    {
        return rrc->add_user(rnti, config);
    }
    void upd_user(uint16_t new_rnti, uint16_t old_rnti) override
    {
        rrc->upd_user(new_rnti, old_rnti);
    }
    void set_activity_user(uint16_t rnti) override
    {
        rrc->set_activity_user(rnti);
    }
    void set_radiolink_dl_state(uint16_t rnti, bool crc) override
    {
        rrc->set_radiolink_dl_state(rnti, crc);
    }
    void set_radiolink_ul_state(uint16_t rnti, bool crc) override
    {
        rrc->set_radiolink_ul_state(rnti, crc);
    }
    uint8_t *read_pdu_bcch_dlsch(uint8_t cc, uint32_t index, uint32_t segment) override
    {
        return rrc->read_pdu_bcch_dlsch(cc, index, segment);
    }
    uint8_t *read_pdu_bcch_dlsch(uint8_t cc, uint32_t index) override
    {
        const uint8_t *ours = carriers[cc].pdus[index];
        return ours ? const_cast<uint8_t *>(ours) : rrc->read_pdu_bcch_dlsch(cc, index);
    }
    bool is_paging_opportunity(uint32_t tti, uint32_t *size) override
    {
        page_in_hand.own_size = *size = rrc->is_paging_opportunity(tti, size) ? *size : 0;
        if (page_in_hand.indications)
            *size = std::max(*size, 1U) + 1;
        return *size > 0;
    }
    void read_pdu_pcch(uint32_t tti, uint8_t *payload, uint32_t room) override
    {
        tti_pages &list = pages[tti % TTIS_IN_FLIGHT];
        page granted = list.next < list.count ? list.granted[list.next++] : page{0, 1};
        memset(payload, 0, room);
        if (granted.own_size)
            rrc->read_pdu_pcch(tti, payload, room);
        if (granted.own_size < room)
            pws_paging_mark(payload, granted.own_size, granted.indications);
    }
} proxy;

/* Assigning an empty entry keeps the memory of its list, so this allocates only the first time. */
void set_entry(carrier &cell, unsigned index, size_t size, unsigned period_frames)
{
    static const sched_interface::cell_cfg_sib empty{};
    sched_interface::cell_cfg_sib &entry = cell.params->cfg.sibs[index];
    entry = empty;
    entry.set_period_rf(period_frames);
    if (size)
        entry.add_segment(static_cast<unsigned>(size));
}

/*
 * Its threads schedule subframes out of order, so an entry goes by the subframe's number, never by the order
 * of the calls. One that comes late and lies before a window gets no entry, or srsenb would send in it.
 */
void offer(carrier &cell, srsran::tti_point tti, const pws_subframe &now, unsigned period_frames)
{
    cell.pdus[0] = now.sib1.data;
    set_entry(cell, 0, now.sib1.size, SIB1_PERIOD_FRAMES);
    for (unsigned index = 1; index < MAX_SIBS; index++) {
        carrier::window &window = cell.windows[index];
        bool is_open = now.si.size && now.si_index + 1 == index;
        if (is_open) {
            cell.pdus[index] = now.si.data;
            window = {now.si.size, window.size && tti < window.last ? window.last : tti};
        }
        if (!window.size)
            continue;
        int after = tti - window.last;
        set_entry(cell, index, is_open || (after > 0 && after <= int{LINGER_SUBFRAMES}) ? window.size : 0,
                  period_frames);
        if (after > int{2 * LINGER_SUBFRAMES})
            window.size = 0;
    }
    page_in_hand = {now.paging, 0};
}

/* The scheduler gives SI all resource block groups but one, under DCI 1A and its highest code rate. */
unsigned largest_si_bits(const sched_cell_params_t &params)
{
    uint32_t blocks = prb_interval::rbgs_to_prbs({0, params.nof_rbgs - 1}, params.nof_prb()).length();
    uint32_t elements = 0;
    for (uint32_t block = 0; block < blocks; block++)
        for (const auto &slot : params.nof_re_table[block][SI_SUBFRAME])
            elements += slot[params.sched_cfg->max_nof_ctrl_symbols - 1];
    unsigned largest = 0;
    for (uint32_t index = 0; index <= 26; index++) {
        auto bits = static_cast<uint32_t>(srsran_ra_tbs_from_idx(index, 3));
        if (srsran_coderate(bits, elements) < params.sched_cfg->max_sib_coderate)
            largest = bits;
    }
    return largest;
}

/* At 6 PRB, each SI grant costs a paging occasion, so there the shortest period is not the best. */
unsigned si_period_ms(const sched_cell_params_t &params, const rrc_cfg_t &config)
{
    constexpr unsigned SPARING_MS = 160;
    bool has_room = (config.sib1.sched_info_list.size() + 3) * params.cfg.si_window_ms <= SPARING_MS;
    return params.nof_prb() == 6 && has_room ? SPARING_MS : 0;
}

void on_log(void *, pws_log_level, const char *text)
{
    fprintf(stderr, "pws: %s\n", text);
}

pws_radio *open_radio(const char *path, const rrc_cfg_t &config)
{
    const auto &pcch = config.sibs[1].sib2().rr_cfg_common.pcch_cfg;
    unsigned frames = pcch.default_paging_cycle.to_number();
    pws_cell_config cells[SRSRAN_MAX_CARRIERS] = {};
    pws_options options = {on_log, nullptr, 0};
    for (uint8_t cc = 0; cc < config.cell_list.size(); cc++) {
        carrier &cell = carriers[cc];
        cells[cc].sib1 = {proxy.rrc->read_pdu_bcch_dlsch(cc, 0), cell.params->cfg.sibs[0].get_length()};
        cells[cc].paging_cycle_ms = 10 * frames;
        cells[cc].paging_nb = static_cast<unsigned>(static_cast<float>(frames) * pcch.nb.to_number());
        cells[cc].si_period_ms = si_period_ms(*cell.params, config);
        cells[cc].si_size_bits = largest_si_bits(*cell.params);
        for (auto index = static_cast<unsigned>(1 + config.sib1.sched_info_list.size()); index < MAX_SIBS;
             index++) {
            set_entry(cell, index, 1, SIB1_PERIOD_FRAMES);
            set_entry(cell, index, 0, SIB1_PERIOD_FRAMES);
        }
    }
    return pws_radio_open_with(path, cells, config.cell_list.size(), &options);
}

} // namespace

/* Declares real_NAME, which is srsenb's own, and begins the definition of what is called in its place. */
#define WRAP(result, name, symbol, ...)                                                                      \
    result real_##name(__VA_ARGS__) asm("__real_" symbol);                                                   \
    result wrap_##name(__VA_ARGS__) asm("__wrap_" symbol);                                                   \
    result wrap_##name(__VA_ARGS__)

WRAP(
    bool, mac_init,
    "_ZN6srsenb3mac4initERKNS_10mac_args_tERKSt6vectorINS_10cell_cfg_tESaIS5_EEPNS_23phy_interface_stack_lteE"
    "PNS_17rlc_interface_macEPNS_17rrc_interface_macE",
    mac *self, const mac_args_t &args, const cell_list_t &cells, phy_interface_stack_lte *phy,
    rlc_interface_mac *rlc, rrc_interface_mac *rrc)
{
    proxy.rrc = rrc;
    return real_mac_init(self, args, cells, phy, rlc, getenv("PWS_SOCKET") ? &proxy : rrc);
}

WRAP(void, carrier_cfg, "_ZN6srsenb5sched13carrier_sched11carrier_cfgERKNS_19sched_cell_params_tE",
     void *self, sched_cell_params_t &params)
{
    real_carrier_cfg(self, params);
    carriers[params.enb_cc_idx].scheduler = self;
    carriers[params.enb_cc_idx].params = &params;
}

/* An eNB that was asked to carry warnings and cannot does not start. */
WRAP(int32_t, rrc_init,
     "_ZN6srsenb3rrc4initERKNS_9rrc_cfg_tEPNS_21phy_interface_rrc_lteEPNS_17mac_interface_rrcE"
     "PNS_17rlc_interface_rrcEPNS_18pdcp_interface_rrcEPNS_18s1ap_interface_rrcEPNS_18gtpu_interface_rrcE"
     "PNS_20rrc_nr_interface_rrcE",
     rrc *self, const rrc_cfg_t &config, void *phy, void *mac, void *rlc, void *pdcp, void *s1ap, void *gtpu,
     void *nr)
{
    const char *path = getenv("PWS_SOCKET");
    int32_t status = real_rrc_init(self, config, phy, mac, rlc, pdcp, s1ap, gtpu, nr);
    if (status != SRSRAN_SUCCESS || !path)
        return status;
    radio = open_radio(path, config);
    return radio ? SRSRAN_SUCCESS : SRSRAN_ERROR;
}

/* For tests: PWS_LATE_SUBFRAME=N holds that subframe of every 80 back, as a busy host may. */
WRAP(int, dl_sched, "_ZN6srsenb5sched8dl_schedEjjRNS_15sched_interface14dl_sched_res_tE", void *self,
     uint32_t tti, uint32_t cc, sched_interface::dl_sched_res_t &result)
{
    static const char *const late = getenv("PWS_LATE_SUBFRAME");
    if (late && tti % 80 == strtoul(late, nullptr, 10))
        usleep(10000);
    return real_dl_sched(self, tti, cc, result);
}

WRAP(const cc_sched_result &, schedule,
     "_ZN6srsenb5sched13carrier_sched19generate_tti_resultEN6srsran9tti_pointE", void *self,
     srsran::tti_point tti_rx)
{
    if (!radio)
        return real_schedule(self, tti_rx);
    unsigned cc = 0;
    while (carriers[cc].scheduler != self)
        cc++;
    unsigned tti = to_tx_dl(tti_rx).to_uint();
    pws_subframe now = pws_radio_subframe(radio, cc, tti);
    offer(carriers[cc], to_tx_dl(tti_rx), now, pws_radio_si_period_ms(radio, cc) / 10);
    tti_pages &list = pages[tti % TTIS_IN_FLIGHT];
    if (cc == 0)
        list.count = list.next = 0;

    const cc_sched_result &result = real_schedule(self, tti_rx);
    for (const auto &grant : result.dl_sched_result.bc) {
        if (grant.type == sched_interface::dl_sched_bc_t::PCCH && list.count < SRSRAN_MAX_CARRIERS)
            list.granted[list.count++] = page_in_hand;
        else if (now.si.size && grant.type == sched_interface::dl_sched_bc_t::BCCH &&
                 grant.index == now.si_index + 1)
            pws_radio_sent(radio, cc);
    }
    return result;
}
