# This configuration runs pwsd in a lab. It needs no eNB, no kernel SCTP and no privileges:
#
#   pwsd -c conf/lab.yaml
#   pws-mme --connect 127.0.0.1 write --id monthly-test --text Hello --period 5 --count 0 --concurrent
#   pwsctl --socket control.sock warnings
#
# 'pwsd -c conf/lab.yaml --check' shows every setting, defaults included.

enb:
  plmn: 001-01            # the test network
  id: 0x19b
  name: lab-enb

cells:                    # a cell identity is the eNB id followed by 8 bits
  - {id: 0x19b01, tac: 1, emergency_areas: [7]}
  - {id: 0x19b02, tac: 1, emergency_areas: [7, 8]}
  - {id: 0x19b03, tac: 2}

s1:
  transport: auto         # the kernel's SCTP if there is one, else SCTP in UDP
  listen:                 # pws-mme, the MME simulator, connects here
    address: 127.0.0.1
    port: 36412
    udp_port: 9899
  # extensions: [counter-status, no-ongoing-broadcast, status-reports]

radio:
  enb: simulated          # there is no eNB: each segment counts as sent at once
  socket: radio.sock      # pws-handset connects here; a relative path starts from the current folder
  paging_repeats: 2       # page in two paging cycles, for phones that miss the first
  linger_ms: 1000         # keep each text on air 1 s longer, for phones that are slow to read SIB1
control: {socket: control.sock}
# capture: {path: pwsd.pcapng}
