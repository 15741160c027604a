name: Kill stops a warning in the area that it names, and only there
clause: TS 36.413 8.12.2.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3130, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 5
  - kill: {id: monthly-test, serial: 0x3130, cell: first}
    expect: {cells: first, broadcasts: 1}
  - wait: 10
  - kill: {id: monthly-test, serial: 0x3130, cell: [first, second]}
    expect: {cells: second, broadcasts: 2}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3130}}
