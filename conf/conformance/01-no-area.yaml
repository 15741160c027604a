name: A request with no area is broadcast in every cell
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3010, text: Test, period: 10, count: 0, concurrent: true}
    expect: {cells: all, includes: first}
  - wait: 5
  - kill: {id: monthly-test, serial: 0x3010}
    expect: {cells: all, broadcasts: 1}
