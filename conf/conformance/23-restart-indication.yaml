name: A cell that comes back is announced by PWS RESTART INDICATION
clause: TS 36.413 8.12.3.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - cell-down: first
    expect: {indication: failure}
  - cell-up: first
    expect: {indication: restart, cells: first}
  - write: {id: monthly-test, serial: 0x3170, cell: first, text: Test, period: 10, count: 0, concurrent: true}
    expect: {cells: first}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3170}}
