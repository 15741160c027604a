name: Without the concurrent indicator, a count of 0 sends no text
clause: TS 36.413 8.12.1.3
steps:
  - write: {id: etws-test, serial: 0x3100, text: Test, period: 10, count: 0}
  - wait: 3
  - kill: {id: etws-test, serial: 0x3100}
    expect: {cells: none}
