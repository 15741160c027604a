name: Without the concurrent indicator, a new warning replaces the old in its area
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: etws-test, serial: 0x3060, text: Old, period: 10, count: 100}
  - wait: 5
  - write: {id: etws-test, serial: 0x3061, cell: first, text: New, period: 10, count: 100}
    expect: {cells: first}
  - wait: 3
  - name: the old warning was replaced in that cell only
    kill: {id: etws-test, serial: 0x3060}
    expect: {cells: all, except: first}
  - kill: {id: etws-test, serial: 0x3061}
    expect: {cells: first, broadcasts: 1}
