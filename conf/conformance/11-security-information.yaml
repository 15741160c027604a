name: A primary notification may come with security information
clause: TS 36.413 8.12.1.2
steps:
  - {name: learn the cells from a response, write: {id: operator, serial: 1, text: Test, concurrent: true}}
  - {name: stop the warning that revealed the cells, kill: {id: operator, serial: 1}}
  - write:
      id: etws-test
      serial: 0x30b0
      type: test
      security: >
        000102030405060708090a0b0c0d0e0f101112131415161718
        191a1b1c1d1e1f202122232425262728292a2b2c2d2e2f3031
    expect: {cells: all}
  - {name: clean up, kill: {id: etws-test, serial: 0x30b0}}
