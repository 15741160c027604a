name: Kill with no area stops and discards the warning in every cell
clause: TS 36.413 8.12.2.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3140, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 15
  - kill: {id: monthly-test, serial: 0x3140}
    expect: {cells: all, broadcasts: 2}
  - name: the warning was discarded, so the same request starts it again
    write: {id: monthly-test, serial: 0x3140, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 5
  - kill: {id: monthly-test, serial: 0x3140}
    expect: {cells: all, broadcasts: 1}
