name: A text in UCS-2 reaches the phone
clause: TS 23.038 5
steps:
  - write: {id: monthly-test, serial: 0x3240, text: &text Test Тест テスト, period: 3, count: 0, concurrent: true}
    expect: {shows: {text: *text, dcs: 0x48}, within: 10}
  - {name: clean up, kill: {id: monthly-test, serial: 0x3240}}
