name: A Kill of a warning that is not ongoing copies the identifiers and lists no area
clause: TS 36.413 8.12.2.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3150, text: Test, period: 10, count: 0, concurrent: true}
  - kill: {id: monthly-test, serial: 0x3151}
    expect: {cells: none}
  - kill: {id: exercise, serial: 0x3150}
    expect: {cells: none}
  - kill: {id: monthly-test, serial: 0x3150}
    expect: {cells: all}
