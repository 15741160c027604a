# This configuration runs pwsd beside srsenb in a lab. docs/srsran.md gives the steps.

enb: {plmn: 001-01, id: 0x19b}   # These must match mcc, mnc and enb_id in srsenb's enb.conf.
cells: from-enb                  # srsenb tells pwsd its cells, with their TACs and timings.

s1:
  transport: auto
  listen: {address: 127.0.0.1}   # pws-mme --connect reaches pwsd here.
  through_enb: true              # Also accept warning requests from the MME that srsenb is connected to.

radio:
  socket: radio.sock             # Give srsenb this path in PWS_SOCKET.
  paging_repeats: 2              # Page twice, for phones that miss the first page.
  linger_ms: 1000                # Stay on air a second longer, for phones that are slow to read SIB1.
control: {socket: control.sock}
state: {path: state.db}          # Keep the warnings and their counts when pwsd restarts.
