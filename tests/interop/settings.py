"""This module writes the configuration files of srsenb and srsue, for cells on ZeroMQ over loopback."""
import pathlib
from typing import Any

ENB_ID, TAC = 0x19B, 7
EARFCNS = [3350, 2850]
DOWNLINK_HZ = [2680e6, 2630e6]
UPLINK_BELOW_HZ = 120e6
SAMPLE_RATES = {6: 1.92e6, 15: 3.84e6, 25: 5.76e6, 50: 11.52e6, 100: 23.04e6}


def libconfig(value: Any) -> str:
    if isinstance(value, dict):
        return "{\n" + "".join(f"{key} = {libconfig(item)};\n" for key, item in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return ("[%s]" if isinstance(value, list) else "(%s)") % ", ".join(map(libconfig, value))
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


def ini(**sections: dict[str, Any]) -> str:
    return "".join(
        f"[{name.replace('_', '.', name.startswith('rat'))}]\n"
        + "".join(f"{key} = {value}\n" for key, value in keys.items())
        for name, keys in sections.items()
    )


def common_channels() -> dict[str, Any]:
    prach = dict(
        high_speed_flag=False, prach_config_index=3, prach_freq_offset=0, zero_correlation_zone_config=5
    )
    signals = dict(
        cyclic_shift=0, group_assignment_pusch=0, group_hopping_enabled=False, sequence_hopping_enabled=False
    )
    formats = dict(format_1=0, format_1b=3, format_2=1, format_2a=2, format_2b=2)
    return dict(
        rach_cnfg=dict(
            num_ra_preambles=52,
            preamble_init_rx_target_pwr=-104,
            pwr_ramping_step=6,
            preamble_trans_max=10,
            ra_resp_win_size=10,
            mac_con_res_timer=64,
            max_harq_msg3_tx=4,
        ),
        bcch_cnfg=dict(modification_period_coeff=16),
        pcch_cnfg=dict(default_paging_cycle=32, nB="1"),
        prach_cnfg=dict(root_sequence_index=128, prach_cnfg_info=prach),
        pdsch_cnfg=dict(p_b=1, rs_power=0),
        pusch_cnfg=dict(
            n_sb=1, hopping_mode="inter-subframe", pusch_hopping_offset=2, enable_64_qam=False, ul_rs=signals
        ),
        pucch_cnfg=dict(delta_pucch_shift=1, n_rb_cqi=1, n_cs_an=0, n1_pucch_an=12),
        ul_pwr_ctrl=dict(
            p0_nominal_pusch=-85,
            alpha=0.7,
            p0_nominal_pucch=-107,
            delta_flist_pucch=formats,
            delta_preamble_msg3=6,
        ),
        ul_cp_length="len1",
    )


def system_information(prb: int) -> dict[str, Any]:
    common = common_channels()
    common["prach_cnfg"]["prach_cnfg_info"]["prach_freq_offset"] = 0 if prb == 6 else 4
    return dict(
        sib1=dict(
            intra_freq_reselection="Allowed",
            q_rx_lev_min=-65,
            cell_barred="NotBarred",
            si_window_length=20,
            sched_info=(dict(si_periodicity=16, si_mapping_info=[]),),
            system_info_value_tag=0,
        ),
        sib2=dict(
            rr_config_common_sib=common,
            ue_timers_and_constants=dict(t300=2000, t301=100, t310=200, n310=1, t311=10000, n311=1),
            freqInfo=dict(ul_carrier_freq_present=True, ul_bw_present=True, additional_spectrum_emission=1),
            time_alignment_timer="INFINITY",
        ),
    )


def radio_resources(carriers: int) -> dict[str, Any]:
    return dict(
        mac_cnfg=dict(
            phr_cnfg=dict(dl_pathloss_change="dB3", periodic_phr_timer=50, prohibit_phr_timer=0),
            ulsch_cnfg=dict(max_harq_tx=4, periodic_bsr_timer=20, retx_bsr_timer=320),
            time_alignment_timer=-1,
        ),
        phy_cnfg=dict(
            phich_cnfg=dict(duration="Normal", resources="1/6"),
            pusch_cnfg_ded=dict(beta_offset_ack_idx=6, beta_offset_ri_idx=6, beta_offset_cqi_idx=6),
            sched_request_cnfg=dict(dsr_trans_max=64, period=20, nof_prb=1),
            cqi_report_cnfg=dict(mode="periodic", simultaneousAckCQI=True, period=40, m_ri=8),
        ),
        cell_list=tuple(
            dict(
                rf_port=i,
                cell_id=i + 1,
                tac=TAC,
                pci=1 + 3 * i,
                root_seq_idx=204 + 60 * i,
                dl_earfcn=EARFCNS[i],
                ho_active=False,
                scell_list=(),
            )
            for i in range(carriers)
        ),
        nr_cell_list=(),
    )


def bearers() -> dict[str, Any]:
    channel = dict(priority=11, prioritized_bit_rate=-1, bucket_size_duration=100, log_chan_group=3)
    rlc = dict(ul_um=dict(sn_field_length=10), dl_um=dict(sn_field_length=10, t_reordering=45))
    pdcp = dict(discard_timer=-1, pdcp_sn_size=12)
    return dict(
        qci_config=(dict(qci=9, pdcp_config=pdcp, rlc_config=rlc, logical_channel_config=channel),),
        five_qi_config=(),
        srb1_5g_config=dict(rlc_config={}),
        srb2_5g_config=dict(rlc_config={}),
    )


def write_enb(folder: pathlib.Path, prb: int, ports: list[tuple[int, int]], address: str) -> pathlib.Path:
    """Writes srsenb's four files, and returns the path of enb.conf.

    `ports` has a downlink and an uplink port for each carrier. srsenb binds to `address`, and looks for its
    MME there too.
    """
    files = dict(sib=system_information(prb), rr=radio_resources(len(ports)), rb=bearers())
    for name, settings in files.items():
        (folder / f"{name}.conf").write_text(libconfig(settings)[1:-1])
    device = f"id=enb,fail_on_disconnect=true,base_srate={SAMPLE_RATES[prb]}" + "".join(
        f",tx_port{i}=tcp://127.0.0.1:{down},rx_port{i}=tcp://127.0.0.1:{up}"
        f",tx_freq{i}={DOWNLINK_HZ[i]},rx_freq{i}={DOWNLINK_HZ[i] - UPLINK_BELOW_HZ}"
        for i, (down, up) in enumerate(ports)
    )
    path = folder / "enb.conf"
    path.write_text(
        ini(
            enb=dict(
                enb_id=hex(ENB_ID),
                mcc="001",
                mnc="01",
                n_prb=prb,
                mme_addr=address,
                gtp_bind_addr=address,
                s1c_bind_addr=address,
            ),
            enb_files={f"{name}_config": folder / f"{name}.conf" for name in files},
            rf=dict(device_name="zmq", device_args=device, tx_gain=80, rx_gain=40),
            log=dict(all_level="error", filename=folder / "enb.log"),
        )
    )
    return path


def write_ue(folder: pathlib.Path, prb: int, carrier: int, ports: tuple[int, int]) -> pathlib.Path:
    device = f"id=ue,base_srate={SAMPLE_RATES[prb]}"
    device += f",rx_port=tcp://127.0.0.1:{ports[0]},tx_port=tcp://127.0.0.1:{ports[1]}"
    path = folder / f"ue{carrier}.conf"
    path.write_text(
        ini(
            rf=dict(device_name="zmq", device_args=device, tx_gain=80),
            rat_eutra=dict(dl_earfcn=EARFCNS[carrier]),
            usim=dict(
                mode="soft", algo="xor", k="0" * 32, imsi=f"00101000000000{carrier}", imei="353490069873319"
            ),
            log=dict(all_level="warning", filename=folder / f"ue{carrier}.log"),
        )
    )
    return path
