name: With the concurrent indicator, a new warning is broadcast alongside the old
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3070, text: Test, period: 10, count: 0, concurrent: true}
  - write: {id: monthly-test, serial: 0x3071, text: Test, period: 10, count: 0, concurrent: true}
  - write: {id: exercise, serial: 0x3070, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 5
  - kill: {id: monthly-test, serial: 0x3070}
    expect: {cells: all, broadcasts: 1}
  - kill: {id: monthly-test, serial: 0x3071}
    expect: {cells: all, broadcasts: 1}
  - kill: {id: exercise, serial: 0x3070}
    expect: {cells: all, broadcasts: 1}
