name: A cell that fails is announced by PWS FAILURE INDICATION
clause: TS 36.413 8.12.4.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - cell-down: first
    expect: {indication: failure, cells: first}
  - write: {id: monthly-test, serial: 0x3180, text: Test, period: 10, count: 0, concurrent: true}
    expect: {cells: all, except: first}
  - cell-up: first
    expect: {indication: restart}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3180}}
