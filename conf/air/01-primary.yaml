name: A primary notification reaches the phone within 4 s
clause: TS 22.268 5.2
steps:
  - write: {id: etws-test, serial: 0x3200, type: test, alert: true, popup: true}
    expect:
      shows: {sib: 10, warning_type: test, alert: true, popup: true}
      within: 4
  - {name: clean up, kill: {id: etws-test, serial: 0x3200}}
