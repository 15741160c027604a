/*
 * This adapter makes srsenb transmit pwsd's warnings, through libpwsradio. The linker redirects five of
 * srsenb's own calls to this file (ld --wrap), so no file of srsRAN is edited. If PWS_SOCKET is not set in
 * the environment, each call is passed on unchanged.
 */
#include "srsenb_s1.h"

#include <pwsradio.h>

#include <srsenb/hdr/stack/mac/mac.h>
#include <srsenb/hdr/stack/mac/sched_carrier.h>
#include <srsenb/hdr/stack/rrc/rrc.h>

#include <unistd.h>

using namespace srsenb;

namespace
{

/* The scheduler's table of SIBs has SIB1 at index 0, and then the SI messages of schedulingInfoList. */
constexpr unsigned MAX_SIBS = sched_interface::MAX_SIBS;
constexpr unsigned SIB1_PERIOD_FRAMES = 8;
constexpr unsigned SI_SUBFRAME = 9; /* srsenb sends SI messages only in this subframe of a frame */
/*
 * A warning's entry in srsenb's table of SIBs is kept for this many subframes after its SI window. srsenb's
 * scheduler closes a window late, and does not close it at all if the entry is already empty.
 */
constexpr unsigned LINGER_SUBFRAMES = 8;
constexpr unsigned TTIS_IN_FLIGHT = 20; /* more subframes than srsenb's threads ever work on at once */

/* One cell of srsenb. The arrays are indexed like the scheduler's table of SIBs. */
struct carrier {
    const void *scheduler;                       /* srsenb's carrier_sched object for the cell */
    sched_cell_params_t *params;                 /* the scheduler's settings, which hold the table of SIBs */
    std::atomic<const uint8_t *> pdus[MAX_SIBS]; /* libpwsradio's message; null where RRC's own is sent */
    struct window {
        size_t size;            /* octets of the warning segment; 0 once the SI window has been closed */
        srsran::tti_point last; /* the latest subframe for which libpwsradio returned the segment */
    } windows[MAX_SIBS];
};

/* What one paging occasion of one cell must carry. */
struct page {
    unsigned indications; /* PWS_ETWS and PWS_CMAS */
    uint32_t own_size;    /* octets of srsenb's own Paging message for UEs; 0 if it has none */
};

/*
 * The paging grants of one subframe, in the order of the carriers. MAC later reads the Paging messages in the
 * same order without naming the carrier, so `next` tracks which grant it is reading.
 */
struct tti_pages {
    page granted[SRSRAN_MAX_CARRIERS];
    unsigned count, next;
};

carrier carriers[SRSRAN_MAX_CARRIERS];
tti_pages pages[TTIS_IN_FLIGHT];
page page_being_scheduled;      /* used only while srsenb holds its scheduler's mutex */
std::atomic<pws_radio *> radio; /* null until RRC has started */

/*
 * MAC is given this object in place of RRC. It supplies SIB1, the warning SIBs and the paging indications,
 * and passes every other call on to RRC.
 */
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
        page_being_scheduled.own_size = *size = rrc->is_paging_opportunity(tti, size) ? *size : 0;
        if (page_being_scheduled.indications)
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

/*
 * Sets one entry of the scheduler's table of SIBs. A `size` of 0 empties it. Only the first call for an entry
 * allocates memory, because assigning an empty entry keeps the capacity of its list of segments.
 */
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
 * Updates the scheduler's table of SIBs with what the library wants to transmit in subframe `tti`. srsenb's
 * threads may schedule subframes out of order, so each entry is decided by the subframe's number. If a
 * subframe from before an SI window is scheduled after the window has opened, the entry is emptied for that
 * subframe, because srsenb would otherwise transmit outside the window.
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
    page_being_scheduled = {now.paging, 0};
}

/*
 * Returns the size of the largest SI message that srsenb's scheduler can grant. The scheduler lets SI use all
 * resource block groups but one, with a transport block size of DCI format 1A, up to max_sib_coderate.
 */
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

/*
 * Returns the SI period for the warning SIBs, or 0 to let the library choose the shortest. At 6 PRB, each SI
 * grant takes the only common PDCCH slot from a paging occasion, so a period of 160 ms is used there to lose
 * fewer paging occasions.
 */
unsigned si_period_ms(const sched_cell_params_t &params, const rrc_cfg_t &config)
{
    constexpr unsigned PERIOD_AT_6_PRB_MS = 160;
    bool has_room = (config.sib1.sched_info_list.size() + 3) * params.cfg.si_window_ms <= PERIOD_AT_6_PRB_MS;
    return params.nof_prb() == 6 && has_room ? PERIOD_AT_6_PRB_MS : 0;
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
        /*
         * Fill and empty each unused entry once, so that no memory is allocated later on the real-time
         * threads.
         */
        for (auto index = static_cast<unsigned>(1 + config.sib1.sched_info_list.size()); index < MAX_SIBS;
             index++) {
            set_entry(cell, index, 1, SIB1_PERIOD_FRAMES);
            set_entry(cell, index, 0, SIB1_PERIOD_FRAMES);
        }
    }
    return pws_radio_open_with(path, cells, config.cell_list.size(), &options);
}

} // namespace

/* Declares srsenb's own function `symbol` as real_NAME, and starts the definition of its replacement. */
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

/*
 * Opens libpwsradio once RRC has built SIB1. If that fails, srsenb does not start, so that it cannot run
 * without warnings unnoticed.
 */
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
    return radio && pws_srsenb_s1_start(radio) ? SRSRAN_SUCCESS : SRSRAN_ERROR;
}

/*
 * This wrapper exists for tests. With PWS_LATE_SUBFRAME=N, subframe N of every 80 is scheduled 10 ms late, as
 * can happen on a busy host.
 */
WRAP(int, dl_sched, "_ZN6srsenb5sched8dl_schedEjjRNS_15sched_interface14dl_sched_res_tE", void *self,
     uint32_t tti, uint32_t cc, sched_interface::dl_sched_res_t &result)
{
    static const char *const late = getenv("PWS_LATE_SUBFRAME");
    if (late && tti % 80 == strtoul(late, nullptr, 10))
        usleep(10000);
    return real_dl_sched(self, tti, cc, result);
}

/*
 * Schedules one subframe of one cell with the library's messages added, and notes which of them got a grant.
 */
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
            list.granted[list.count++] = page_being_scheduled;
        else if (now.si.size && grant.type == sched_interface::dl_sched_bc_t::BCCH &&
                 grant.index == now.si_index + 1)
            pws_radio_sent(radio, cc);
    }
    return result;
}
