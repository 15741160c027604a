# Release 12 added Kill-all. This is the only scenario that sends it, and it stops every warning in the eNB.
name: Kill-all stops every warning in its area, and reports a count of 0
clause: TS 36.413 8.12.2.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3160, text: Test, period: 10, count: 0, concurrent: true}
  - write: {id: exercise, serial: 0x3161, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 5
  - kill: {id: operator, serial: 7, all: true, cell: first}
    expect: {cells: first, broadcasts: 0}
  - kill: {id: exercise, serial: 0x3161, cell: [first, second]}
    expect: {cells: second, broadcasts: 1}
  - kill: {id: operator, serial: 7, all: true}
    expect: {cells: all, except: first, broadcasts: 0}
  - kill: {id: monthly-test, serial: 0x3160}
    expect: {cells: none}
  - {name: clean up, kill: {id: exercise, serial: 0x3161}}
