name: The same identifier and serial number do not restart the warning, and are still answered
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write: {id: monthly-test, serial: 0x3090, text: Test, period: 10, count: 0, concurrent: true}
  - write: {id: exercise, serial: 0x3090, text: Test, period: 10, count: 0, concurrent: true}
  - wait: 15
  - name: the same identifier and serial number, with another period and no concurrent indicator
    write: {id: monthly-test, serial: 0x3090, text: Other, period: 2, count: 50}
    expect: {cells: all}
  - wait: 10
  - kill: {id: monthly-test, serial: 0x3090}
    expect: {cells: all, broadcasts: 3}
  - name: the duplicate did not replace the other warning
    kill: {id: exercise, serial: 0x3090}
    expect: {cells: all, broadcasts: 3}
