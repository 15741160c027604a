name: A primary notification is sent whatever the period and count
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: etws-test, serial: 0x30a0, type: test, period: 0, count: 0}
    expect: {cells: all}
  - {name: clean up, kill: {id: etws-test, serial: 0x30a0}}
