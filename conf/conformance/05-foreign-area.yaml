name: A response has no area list when no cell broadcasts
clause: TS 36.413 8.12.1.2
steps:
  - write: {id: monthly-test, serial: 0x3050, tai: "999-99:1", text: Test, period: 10, count: 0, concurrent: true}
    expect: {cells: none}
  - kill: {id: monthly-test, serial: 0x3050}
    expect: {cells: none}
