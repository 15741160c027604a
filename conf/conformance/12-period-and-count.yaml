name: Text is broadcast at its period, as often as requested
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x30c0, text: Test, period: 10, count: 3, concurrent: true}
  - wait: 15
  - kill: {id: monthly-test, serial: 0x30c0, cell: first}
    expect: {cells: first, broadcasts: 2}
  - wait: 13
  - name: the warning has ended after its third broadcast
    kill: {id: monthly-test, serial: 0x30c0}
    expect: {cells: none}
