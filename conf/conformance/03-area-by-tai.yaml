name: A new warning is broadcast in the tracking area that it names
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3020, tai: first, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 5
  - name: the warning was on air in that area
    kill: {id: monthly-test, serial: 0x3020, tai: first}
    expect: {broadcasts: 1}
  - name: the warning is on air nowhere else
    kill: {id: monthly-test, serial: 0x3020}
    expect: {cells: none}
