name: With the concurrent indicator, a period of 0 needs a count of 1
clause: TS 36.413 8.12.1.3
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3110, text: Test, period: 0, count: 2, concurrent: true}
    expect: {cells: none}
  - write: {id: monthly-test, serial: 0x3111, text: Test, period: 0, count: 0, concurrent: true}
    expect: {cells: none}
  - write: {id: monthly-test, serial: 0x3112, text: Test, period: 0, count: 1, concurrent: true}
    expect: {cells: all}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3110}}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3111}}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3112}}
