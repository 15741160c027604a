name: The extended repetition period overrides the repetition period
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x30f0, text: Test, period: 2, extended-period: 4096, count: 5, concurrent: true}
  - wait: 7
  - kill: {id: monthly-test, serial: 0x30f0}
    expect: {cells: all, broadcasts: 1}
