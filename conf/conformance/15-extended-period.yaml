name: The extended repetition period overrides the plain one
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: clear the air, kill: {all: true}}
  - write: {id: monthly-test, serial: 0x30f0, text: Test, period: 2, extended-period: 4096, count: 5, concurrent: true}
  - wait: 7
  - kill: {id: monthly-test, serial: 0x30f0}
    expect: {cells: all, broadcasts: 1}
  - {name: clear the air, kill: {all: true}}
