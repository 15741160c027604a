# pwsd beside srsenb, in the lab. docs/srsran.md has the steps.

enb: {plmn: 001-01, id: 0x19b}   # mcc, mnc and enb_id of srsenb's enb.conf
cells: from-enb                  # srsenb states its cells, with their TACs and timings

s1:
  transport: auto
  listen: {address: 127.0.0.1}   # pws-mme connects here

radio:
  socket: radio.sock             # give srsenb this path in PWS_SOCKET
  paging_repeats: 2              # for phones that miss a page
  linger_ms: 1000                # and for those that are slow to read SIB1
control: {socket: control.sock}
