name: A warning with area coordinates is broadcast
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x30e0, circle: "40,-75,10", text: Test, period: 10, count: 0, concurrent: true}
    expect: {cells: all}
  - wait: 5
  - kill: {id: monthly-test, serial: 0x30e0}
    expect: {cells: all, broadcasts: 1}
