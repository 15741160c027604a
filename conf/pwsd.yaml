# This configuration runs pwsd as a service beside an eNB. pwsd.yaml(5) describes every key.
# Check an edit with 'pwsd -c /etc/pwsd/pwsd.yaml --check', then run 'systemctl reload pwsd'.

enb:                      # these values must match the eNB's own settings
  plmn: 001-01            # MCC-MNC. MNC 01 and MNC 001 are different networks
  id: 0x19b
  id_type: macro          # or home, short-macro, long-macro
  name: pwsd

cells:                    # every cell that can carry a warning; or from-enb, or a CSV file
  - {id: 0x19b01, tac: 1, emergency_areas: []}

s1:
  # Beside a core network, let the eNB keep its own S1 and hand pwsd the warning requests. Whoever
  # can open the radio socket can then raise an alert. If the eNB cannot do this, use 'relay'.
  # through_enb: true
  transport: auto         # for pwsd's own associations; a real MME needs kernel
  # S1 has no authentication: whoever can connect here can raise an alert. Remove this
  # section once 'through_enb' or 'connect' is set up.
  listen:
    address: 127.0.0.1
    allow: [127.0.0.0/8, "::1"]
  # connect:              # the MMEs of the pool
  #   - {address: mme1.example.net}
  #   - {address: [192.0.2.10, 198.51.100.10]}   # one MME, multihomed
  # source: {address: 192.0.2.20}                # our address, if it is not the route's source address
  # relay: {address: 127.0.1.100}                # a stock eNB connects here instead of to the first MME

radio:
  enb: attached           # a cell is down until its eNB connects to the radio socket
  socket: /run/pwsd/radio.sock
  si_period_ms: 160       # this key and the next two apply only if the eNB does not send its own values
  si_size_bits: 1736
  paging_cycle_ms: 1280
  paging_repeats: 2       # page in two paging cycles, for phones that miss the first
  linger_ms: 1000         # keep each text on air 1 s longer, for phones that are slow to read SIB1
  resume_within_s: 300    # warnings resume after a cell or pwsd was down for up to this long; 0 means never

control: {socket: /run/pwsd/control.sock}
state: {path: /var/lib/pwsd/state.db, keep_days: 400, keep_mb: 256}
# metrics: {address: 127.0.0.1, port: 9464}
# capture: {path: /var/lib/pwsd/pwsd.pcapng, max_size_mb: 64}
log: {level: info}
