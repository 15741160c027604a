name: Text needs both a data coding scheme and contents
clause: TS 36.413 8.12.1.2
steps:
  - write: {id: monthly-test, serial: 0x30d0, contents: "01", period: 10, count: 0, concurrent: true}
    expect: {cells: none}
  - write: {id: monthly-test, serial: 0x30d1, dcs: 1, period: 10, count: 0, concurrent: true}
    expect: {cells: none}
  - {name: clean up, kill: {id: monthly-test, serial: 0x30d0}}
  - {name: clean up, kill: {id: monthly-test, serial: 0x30d1}}
