name: A text of one page reaches the phone
clause: TS 36.331 5.2.2.19
steps:
  - write: {id: monthly-test, serial: 0x3220, text: This is a test., period: 3, count: 0, concurrent: true}
    expect: {shows: {sib: 12, text: This is a test.}, within: 10}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3220}}
