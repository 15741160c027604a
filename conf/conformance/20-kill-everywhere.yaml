name: Kill with no area stops and discards the warning in every cell
clause: TS 36.413 8.12.2.2
steps:
  - {name: learn the cells, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: clear the air, kill: {all: true}}
  - write: {id: monthly-test, serial: 0x3140, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 15
  - kill: {id: monthly-test, serial: 0x3140}
    expect: {cells: all, broadcasts: 2}
  - name: discarded, so the same request starts afresh
    write: {id: monthly-test, serial: 0x3140, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 5
  - kill: {id: monthly-test, serial: 0x3140}
    expect: {cells: all, broadcasts: 1}
  - {name: clear the air, kill: {all: true}}
